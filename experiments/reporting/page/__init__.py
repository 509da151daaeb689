"""report.html: one page with no outside reference.

Python works out every number. The page's script only draws them, from compressed JSON.
"""

import base64
import gzip
import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2
import pandas as pd

from experiments.planning import definition
from experiments.planning.instances import bare
from experiments.planning.plan import Plan
from experiments.reporting import sensitivity
from experiments.reporting.charts import TROUBLE, caveat_notes
from experiments.reporting.page import content
from experiments.reporting.tables import as_words
from experiments.storage.store import Key, Run
from profiles.panels import Style
from solvers import Status

_MOST_FAILURES = 200  # Distinct ones.
_MOST_NAMED = 30  # Runs of one failure.
_LONGEST_MESSAGE = 8000


def render(
    plan: Plan,
    runs: Mapping[Key, Run],
    styles: Mapping[str, Style],
    warnings: Sequence[str],
    tables: Mapping[str, pd.DataFrame],
    redraw: str,
    moves: sensitivity.Sensitivity,
    sweeps: Mapping[str, bytes],
) -> bytes:
    """`tables` holds "runs", "claims" and any of a paper's. `redraw` is the command for this.

    `sweeps` holds PNG files by name.
    """
    data = {
        "styles": {label: content.line(style) for label, style in styles.items()},
        "figures": content.figures(plan, runs),
        "convergence": content.convergence(plan, runs),
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    others, failures = dict(tables), _failures(plan, runs)
    every = others.pop("runs")
    page = environment.get_template("report.html").render(
        plan=plan,
        title=plan.experiment.title or plan.experiment.name,
        feasibility=plan.experiment.rule_for().feasibility,
        warnings=[*warnings, *caveat_notes(plan, runs)],
        claims=others.pop("claims").to_dict("records"),
        moves=moves,
        sweeps={name: base64.b64encode(png).decode() for name, png in sweeps.items()},
        signs=sensitivity.SIGNS,
        shares=sensitivity.shares,
        tables={name: as_words(table).to_dict("split") for name, table in others.items()},
        failures=failures[:_MOST_FAILURES],
        unlisted=len(failures[_MOST_FAILURES:]),
        origins=_origins(plan, runs, every),
        total=len(every),
        command=plan.command or _usual_command(plan),
        redraw=redraw,
        data=base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode(),
    )
    return page.encode(errors="replace")  # A traceback can quote a file name that is not UTF-8.


def _failures(plan: Plan, runs: Mapping[Key, Run]) -> list[dict[str, object]]:
    """Runs that went wrong, grouped where they say the same. What is unsupported comes last."""
    groups = defaultdict(list)
    for solver, instance, key in plan.runs():
        if (run := runs.get(key)) and (run.status in TROUBLE or run.message):
            what = run.status.value if run.status in TROUBLE else "an evaluation failed"
            name = f"{bare(instance.problem)} (start {instance.start}, seed {key.seed})"
            groups[solver.label, what, run.message[-_LONGEST_MESSAGE:].strip()].append(name)
    return [
        {
            "solver": solver,
            "what": what,
            "message": message,
            "count": len(names),
            "where": ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED),
        }
        for (solver, what, message), names in sorted(
            groups.items(), key=lambda group: group[0][1] == Status.UNSUPPORTED
        )
    ]


def _origins(plan: Plan, runs: Mapping[Key, Run], table: pd.DataFrame) -> list[list[str]]:
    """For each solver: its digest, where its runs came from, and the versions that made them."""
    commits = defaultdict(set)
    for solver, _, key in plan.runs():
        if key in runs:
            commits[solver.label].add(runs[key].commit)
    counts = defaultdict(list)
    for (label, origin), k in Counter(zip(table["solver"], table["origin"], strict=True)).items():
        counts[label].append(f"{k:,} {origin}")
    return [
        [c.label, c.digest, ", ".join(counts[c.label]), ", ".join(sorted(commits[c.label]))]
        for c in plan.solvers
    ]


def _usual_command(plan: Plan) -> str:
    """For a plan that records no command: the one that makes it, if it is a built-in one whole."""
    name = plan.experiment.name
    whole = not plan.resized and [c.spec for c in plan.solvers] == plan.experiment.everyone
    return f"python -m experiments.run {name}" if whole and name in definition.built_in() else ""
