"""One problem, or one solver, under several spellings."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

_LISTED = 3  # Names in a note.


def folded(name: str) -> str:
    """Without case, a full stop, or blanks, hyphens and underscores in it. P1-1 is not P11."""
    name = unicodedata.normalize("NFKC", name).strip().removesuffix(".")
    name = re.sub(r"(?<=[^\W_])[\s_\-‐-―]+(?=[^\W_])", " ", name.casefold())
    return re.sub(r" (?!\d)|(?<!\d)(?<!\de) ", "", name)  # Nor is 1e-3 the same as 1e3.


def folded_problem(name: str) -> str:
    """Also without CUTEst's prefix and suffix, and the zeros of HS014."""
    name = re.sub(r"^cutest:|\.sif\b", "", folded(name))
    return re.sub(r"^([^\W\d]+)0+(?=\d)", r"\1", name)


def unified(
    runs: Iterable[tuple[str, str, Hashable]], notes: list[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """The one name of each solver and of each problem, from the solver, problem and rest of runs.

    Spellings are one name, the first, unless some run would then come twice.
    """
    runs = list(runs)
    problems = _merged("problem", [(p, (s, rest)) for s, p, rest in runs], folded_problem, notes)
    solvers = _merged("solver", [(s, (problems[p], rest)) for s, p, rest in runs], folded, notes)
    return solvers, problems


def _merged(
    kind: str, uses: list[tuple[str, Hashable]], fold: Callable[[str], str], notes: list[str]
) -> dict[str, str]:
    places: dict[str, set[Hashable]] = defaultdict(set)
    for name, place in uses:
        places[name].add(place)
    alike: dict[str, list[str]] = defaultdict(list)
    for name in places:
        alike[fold(name)].append(name)
    names, one, several = {name: name for name in places}, [], []
    for spellings in (group for group in alike.values() if len(group) > 1):
        held = [places[name] for name in spellings]
        if sum(map(len, held)) == len(set().union(*held)):
            names |= dict.fromkeys(spellings, spellings[0])
            one.append(spellings)
        else:
            several.append(spellings)
    if one:
        notes.append(f"Taken for one {kind}: {_listed(one)}.")
    if several:
        notes.append(f"Spelt alike, but counted apart as their runs overlap: {_listed(several)}.")
    return names


def _listed(groups: list[list[str]]) -> str:
    shown = "; ".join(" and ".join(map(repr, group[:_LISTED])) for group in groups[:_LISTED])
    return shown + f"; and {len(groups) - _LISTED} more" * (len(groups) > _LISTED)
