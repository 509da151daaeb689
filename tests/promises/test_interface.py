"""A program written against a release keeps working: its names, arguments, options and flags."""

import json
import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text()) for path in HERE.glob("surface/*.json")}


@pytest.fixture(scope="module")
def today():
    return runpy.run_path(str(HERE / "surface.py"))["surface"]()


def accepts(now, then):
    """Whether every call that `then` took still binds its arguments to the same names."""

    def positional(parameters):
        return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]

    was, has = ({name: rest for name, *rest in listed} for listed in (then, now))
    takes_any_keyword = any(kind == "VAR_KEYWORD" for kind, _ in was.values())
    return (
        positional(now)[: len(positional(then))] == positional(then)
        and was.keys() <= has.keys()
        and all(optional or not was.get(name, [0, True])[1] for name, (_, optional) in has.items())
        # A new keyword would capture one that used to be passed on.
        and not (takes_any_keyword and has.keys() - was.keys())
    )


def test_the_check_of_signatures_sees_each_kind_of_break():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", False], ["b", "POSITIONAL_OR_KEYWORD", True]
    rest, new = ["options", "VAR_KEYWORD", True], ["c", "KEYWORD_ONLY", True]
    assert accepts([a, b, new], [a, b])
    for broken in ([a], [b, a], [a, [*b[:2], False]], [a, b, [*new[:2], False]]):
        assert not accepts(broken, [a, b])
    assert not accepts([a, new, rest], [a, rest])


@pytest.mark.parametrize("release", RELEASES)
def test_released_names_take_their_released_arguments(release, today):
    released = RELEASES[release]["names"]
    assert released.keys() - today["names"].keys() == set()
    assert [
        k for k, then in released.items() if then and not accepts(today["names"][k], then)
    ] == []


@pytest.mark.parametrize("release", RELEASES)
def test_released_flags_options_and_keys_remain(release, today):
    released = RELEASES[release]["lists"]
    gone = {kind: {*then} - {*today["lists"].get(kind, ())} for kind, then in released.items()}
    assert {kind: names for kind, names in gone.items() if names} == {}
