"""Prints the public interface of the dfobench on the import path, as JSON.

`PYTHONPATH=CHECKOUT python surface.py > surface/COMMIT.json` records a release.
"""

import argparse
import dataclasses
import enum
import importlib
import inspect
import json
from contextlib import suppress
from unittest import mock

PACKAGES = ("problems", "solvers", "profiles", "experiments")
COMMANDS = ("run", "figures", "import", "export", "doctor", "publish")


def parameters(function):
    """Name, kind, and whether it may be left out."""
    listed = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, p.default is not p.empty or "VAR" in p.kind.name] for p in listed]


def public(name, value):
    """The parameters of what can be called, and None for any other name."""
    callable_ = inspect.isfunction(value) or inspect.isclass(value)
    opaque = inspect.isclass(value) and issubclass(value, enum.Enum | BaseException)
    found = {name: parameters(value) if callable_ and not opaque else None}
    if inspect.ismodule(value):
        own = {k: v for k, v in vars(value).items() if inspect.getmodule(v) is value}
    elif inspect.isclass(value):
        own = dict.fromkeys(getattr(value, "__annotations__", ())) | dict(vars(value))
    else:
        own = dict.fromkeys(value) if isinstance(value, dict) else {}
    for member, inner in own.items():
        if not member.startswith("_"):
            found[f"{name}.{member}"] = parameters(inner) if inspect.isfunction(inner) else None
    return found


def flags(command):
    class Parsing(Exception):
        pass

    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse,
        suppress(Parsing),
    ):
        parse.side_effect = Parsing
        importlib.import_module(f"experiments.{command}").main([])
    actions = parse.call_args.args[0]._actions
    return sorted(
        f"{flag} {choice}".strip()
        for action in actions
        for flag in action.option_strings
        for choice in ["", *(action.choices or ())]
    )


def options(solver):
    from solvers.core.solver import BoundSolver

    listed = list(inspect.signature(BoundSolver(solver, {}).function).parameters.values())[2:]
    if listed and dataclasses.is_dataclass(listed[0].annotation):
        listed = dataclasses.fields(listed[0].annotation)
    return sorted(option.name for option in listed)


def attributes(value):
    return sorted(name for name in dir(value) if not name.startswith("_"))


def surface():
    import problems
    import solvers
    from experiments.planning import definition
    from experiments.reporting.report import Report

    names = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            names |= public(f"{package.__name__}.{name}", getattr(package, name))
    toy, seen = problems.from_function(sum, [1.0]), []
    solvers.solve(toy, lambda blackbox, rng: seen.extend(attributes(blackbox)))
    tables = ("Experiment", "Figure", "Claim", "Grid", "ProblemClass", "Size", "Conditions")
    lists = {
        "blackbox": seen,
        "problem": attributes(toy),
        "report": attributes(Report),
        "statuses": [status.value for status in solvers.Status],
        "experiments": definition.built_in(),
        "suites": list(problems.suites.names()),
        **{f"flags of {command}": flags(command) for command in COMMANDS},
        **{f"options of {solver}": options(solver) for solver in solvers.names()},
        **{
            f"keys of {table}": [f.name for f in dataclasses.fields(getattr(definition, table))]
            for table in tables
        },
    }
    return {"names": names, "lists": lists}


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in held.items()) + "\n}"
        for part, held in surface().items()
    )
    print("{" + ",\n".join(parts) + "}")
