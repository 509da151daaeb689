"""Tables as LaTeX, for \\input. Long ones need the longtable package, and the others none."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import takewhile

import pandas as pd
from pandas.api.types import is_numeric_dtype

from experiments.reporting.claims import chance
from experiments.reporting.tables import as_words

_LONG = 40  # Rows that no longer fit a page.
_WIDE = 80  # Letters that fit across one.
_SIGNS = {"better": "+", "worse": "−", "not distinguishable": "·"}
_ESCAPES = (
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    # In braces, these neither follow \\ as its argument nor join the next letter in a ligature.
    | {letter: f"{{{letter}}}" for letter in "[]*`"}
    | {letter: f"${letter}$" for letter in "<>|"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        '"': r"\texttt{\char34}",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "≠": r"$\ne$",
        "≈": r"$\approx$",
        "∞": r"$\infty$",
        "‖": r"$\|$",
        "−": "$-$",
        "·": r"$\cdot$",
        "ο": "$o$",
    }
)
_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED, "-0123456789")
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


def ranking(table: pd.DataFrame) -> str:
    """One figure's part of `Report.ranking`, in the order of its first tau."""
    taus, solvers = table["tau"].unique(), table["solver"].unique()
    rows = table.set_index(["solver", "tau"]).to_dict("index")
    cells = [
        [solver]
        + [
            text
            for row in (rows[solver, tau] for tau in taus)
            for text in (row["rank"], f"{100 * row['solved']:.1f}", f"{100 * row['area']:.1f}")
        ]
        for solver in solvers
    ]
    spans = "".join(rf" & \multicolumn{{3}}{{c}}{{{escaped(f'τ = {tau:g}')}}}" for tau in taus)
    head = [spans + r" \\", _row(["solver", *["rank", "solved", "area"] * len(taus)])]
    note = "Instances solved, and area under the data profile, in %."
    return _table("l" + "rrr" * len(taus), head, cells, [note, *_sizes(table)])


def verdicts(table: pd.DataFrame) -> str:
    """One figure's part of `Report.verdicts`: a square for each tau."""
    solvers = list(table["solver"].unique())
    found = table.set_index(["tau", "solver", "rival"])["verdict"].map(_SIGNS).to_dict()
    cells = [
        [f"{tau:g}" * (k == 1), k, solver, *(found.get((tau, solver, r), "") for r in solvers)]
        for tau in table["tau"].unique()
        for k, solver in enumerate(solvers, 1)
    ]
    head = [_row(["τ", "", "solver", *range(1, len(solvers) + 1)])]
    note = (
        "The row is better (+), worse (−) or not distinguishable (·) from the column: "
        f"paired sign-flip test at 5% on {table['units'].iloc[0]}."
    )
    return _table("lrl" + "c" * len(solvers), head, cells, [note, *_sizes(table)])


def claims(table: pd.DataFrame, notes: Sequence[str]) -> str:
    cells = [
        [
            row.claim + f" Cause: {row.cause}" * bool(row.cause),
            row.figure,
            " ".join([row.verdict, f"({said})" if (said := chance(row.p, row.interval)) else ""]),
        ]
        for row in table.itertuples()
    ]
    head = [_row(["claim", "figure", "verdict"])]
    return _table(r"p{0.5\linewidth}lp{0.2\linewidth}", head, cells, notes)


def plain(table: pd.DataFrame, notes: Sequence[str]) -> str:
    """In parts that fit across a page. Each repeats the first columns, which name a row."""
    words = as_words(table)
    widths = {name: 2 + max(map(len, [name, *words[name]])) for name in words}
    keys = list(takewhile(lambda name: not is_numeric_dtype(table[name]), words))
    parts = [[*keys]]
    for name in words.columns[len(keys) :]:
        if parts[-1] != keys and sum(widths[each] for each in [*parts[-1], name]) > _WIDE:
            parts.append([*keys])
        parts[-1].append(name)
    kinds = {name: "l" if name in keys else "r" for name in words}
    kinds |= {name: r"p{0.6\linewidth}" for name in words if widths[name] > _WIDE / 2}
    return "\n".join(
        _table("".join(kinds[name] for name in part), [_row(part)], words[part].to_numpy(), notes)
        for part in parts
    )


def escaped(text: str) -> str:
    """`text` as pdfLaTeX sets it literally. A letter that its fonts lack is shown as U+XXXX."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    parts = re.split(f"([{_RAISED}]+)", text)
    parts[::2] = ("".join(map(_letter, part)) for part in parts[::2])
    parts[1::2] = (f"$^{{{part.translate(_LOWERED)}}}$" for part in parts[1::2])
    return re.sub(r"-(?=-)", "-{}", "".join(parts))


def _letter(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if letter.isupper() else name}$"
    accented = letter <= "ž" and re.fullmatch(
        "[A-Za-z][\u0300-\u0327]", unicodedata.normalize("NFD", letter)
    )
    if " " <= letter <= "~" or accented or letter in "ßæÆøØłŁ×±°µ–—‘’“”…":
        return letter
    return f"U+{ord(letter):04X}"


def _sizes(table: pd.DataFrame) -> list[str]:
    return [size for size in table["size"].unique() if size != "full"]


def _row(cells: Iterable[object]) -> str:
    return " & ".join(escaped(str(cell)) for cell in cells) + r" \\"


def _table(
    columns: str, head: Sequence[str], cells: Iterable[Iterable[object]], notes: Sequence[str]
) -> str:
    """The notes are rows of the table, so that they go wherever it goes."""
    body = list(map(_row, cells))
    count = len(re.sub(r"\{.*?\}", "", columns))
    foot = [
        rf"\multicolumn{{{count}}}{{l}}{{\footnotesize {escaped(line)}}} \\"
        for note in notes
        for line in textwrap.wrap(note, 64)
    ]
    name, repeat = ("longtable", [r"\endhead"]) if len(body) > _LONG else ("tabular", [])
    lines = [r"\hline", *head, r"\hline", *repeat, *body, r"\hline", *foot]
    return "\n".join([rf"\begin{{{name}}}{{{columns}}}", *lines, rf"\end{{{name}}}", ""])
