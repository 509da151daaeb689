"""The lines of a NOMAD parameter file, and which keys NOMAD has."""

import logging
import re
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from problems.reading import read_text

READ = (
    *("DIMENSION", "BB_EXE", "BB_OUTPUT_TYPE", "BB_INPUT_TYPE", "BB_REDIRECTION", "X0"),
    *("LOWER_BOUND", "UPPER_BOUND", "FIXED_VARIABLE"),
)
# These change the problem too, but we have no counterpart.
PART_OF_THE_PROBLEM = (
    *("GRANULARITY", "PERIODIC_VARIABLE", "NEIGHBORS_EXE", "H_MIN", "USE_IBEX"),
    *("BB_INPUT_INCLUDE_SEED", "BB_INPUT_INCLUDE_TAG"),
    *("EVAL_SURROGATE_OPTIMIZATION", "OPT_ONLY_SGTE"),
)
# The keys of NOMAD 3 and 4 that set up the solver, by family, so that a new version's fit too.
_SETTINGS = re.compile(
    r"""(ADD_SEED|ANISOTROP(IC|Y)|BB_(EVAL|MAX)|CACHE|CATMADS|COOP|CS|DIRECTION|DISCO|DISPLAY
        |DMULTIMADS|EVAL|EXTENDED|F|FRAME|H|HAS|HISTORY|HOT|INF|INITIAL|INT|INTENSIFICATION|L|LH
        |MADSPIP|MAX|MEGA|MESH|MIN|MODEL|MULTI|NB|NM|OBJ|OPPORTUNISTIC|ORTHO|POINT|POLL|PSD|QP
        |QUAD|RANDOM|REJECT|RNG|ROBUST|SEARCH|SEC|SET|SGTE|SGTELIB|SIMPLE|SNAP|SOL|SOLUTION
        |SPECULATIVE|SSD|STAT|STATS|STOP|SUBPROBLEM|SURROGATE|SYSTEM|TMP|TREND|TRIAL|UNDEF|USE
        |USER|VNS|VNSMART)_\w+
    |ASYNCHRONOUS|(OPEN|CLOSED)_BRACE|DISABLE|EPSILON|RHO|SCALING|SEED|VARIABLE_GROUP""",
    re.VERBOSE,
)
_MOST_UNKNOWN = 10
_TOKEN = re.compile(r"""#.*|"[^"]*"|'[^']*'|[()\[\]]|[^\s()\[\]#]+""")
_QUOTED_LIST = re.compile(r"""(["']) *([(\[].*[)\]]|\*.*) *\1""")
_QUOTES = str.maketrans("“”‘’", "\"\"''")  # As a word processor sets them.


class Line(NamedTuple):
    number: int
    key: str
    tokens: list[str]


def read_lines(path: Path) -> list[Line]:
    """The lines with a key. One that nearly spells a key of the problem's is an error."""
    lines = []
    for number, text in enumerate(read_text(path).split("\n"), 1):
        text = text if {*text} & {*"\"'"} else text.translate(_QUOTES)
        tokens = [token for token in _TOKEN.findall(text) if token[0] != "#"]
        if tokens and tokens[0][0] != "%":  # NOMAD's example for MATLAB has such comments.
            key, *values = tokens
            if len(values) == 1 and _QUOTED_LIST.fullmatch(values[0]) and key.upper() != "BB_EXE":
                values = _TOKEN.findall(values[0][1:-1])
            lines.append(Line(number, key.upper(), values))
    if lines and lines[0].key == "CACHE_HITS":
        raise ValueError(f"{path} is a cache of NOMAD's, and no parameter file")
    if not any(line.key in READ for line in lines):
        raise ValueError(f"{path} is read as a NOMAD parameter file, but it has no DIMENSION")
    unknown = [line for line in lines if not is_known(line.key)]
    for count, (number, key, _) in enumerate(unknown, 1):
        fault = f"{path}, line {number}: NOMAD has no parameter {key[:80]!r}"
        if meant := _nearest(key):
            raise ValueError(f"{fault}; did you mean {meant!r}?")
        if not key.isprintable():
            raise ValueError(f"{fault}: remove the control character, or the terminal's colours")
        if count > _MOST_UNKNOWN:
            raise ValueError(f"{fault}, nor those of {len(unknown) - 1} other lines")
        logging.getLogger("dfobench").warning("%s, as far as we know.", fault)
    return lines


def is_known(key: str) -> bool:
    is_setting = _SETTINGS.fullmatch(key) and not re.fullmatch(r"[A-Z]+_BOUNDS?", key)
    return key in READ or key in PART_OF_THE_PROBLEM or bool(is_setting)


def _nearest(key: str) -> str:
    word = re.split(r"[=:,;]", key[:80])[0]
    short = {"LB": "LOWER_BOUND", "UB": "UPPER_BOUND", "XO": "X0", "DIM": "DIMENSION"}
    short |= {"MIN_BOUND": "LOWER_BOUND", "MAX_BOUND": "UPPER_BOUND"}
    close = get_close_matches(short.get(word, word), [*READ, "GRANULARITY"], 1, 0.62)
    return close[0] if close else ""
