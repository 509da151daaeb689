"""docs/claims.md, from the published claims."""

import csv
import re
from collections import Counter
from pathlib import Path

from experiments.planning import definition, plan, published
from experiments.reporting.claims import chance

PAGE = Path(__file__).parents[2] / "docs" / "claims.md"
_INTRODUCTION = """# Claims

Every claim that an experiment checks, with its verdict on the published runs: {totals}.
[Results](results.md) discusses why they differ from the papers.

A verdict compares our curves with a threshold, which is our reading where a paper gives no number.
A claim that holds, but within chance, is inconclusive. [Reading a result](report.md#claims)
explains p, the 95% intervals and the causes. A lead is in points of a profile, and "(no)" marks
each check that fails.

`python -m experiments.publish` writes this page."""


def text() -> str:
    sections, verdicts = [], Counter[str]()
    for name in definition.built_in():
        folder = published.folder(name)
        if not plan.is_saved_in(folder):
            continue
        with (folder / "claims.csv").open(encoding="utf-8", newline="") as file:
            claims = list(csv.DictReader(file))
        if claims:
            verdicts.update(claim["verdict"] for claim in claims)
            lines = [
                f"## {_literal(plan.load(folder).experiment.title or name)}\n",
                f"[`{name}`](../results/published/{name})\n",
                "| claim | verdict | cause | test | ours |\n|---|---|---|---|---|",
                *map(_row, claims),
            ]
            sections.append("\n".join(lines))
    totals = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    return "\n\n".join([_INTRODUCTION.format(totals=totals), *sections]) + "\n"


def write() -> None:
    PAGE.write_text(text(), encoding="utf-8")


def _row(claim: dict[str, str]) -> str:
    said = {name: _literal(cell) for name, cell in claim.items()}
    ours = said["ours"].replace("; ", "<br>")
    ours = f"<details><summary>figures</summary>{ours}</details>" if len(ours) > 120 else ours
    verdict = f"**{said['verdict']}** {chance(float(claim['p'] or 'nan'), claim['interval'])}"
    cells = [said["claim"], verdict.strip(), said["cause"], f"{said['figure']}: {said['test']}"]
    return f"| {' | '.join(cells)} | {ours} |"


def _literal(words: str) -> str:
    return re.sub(r"([\\`*\[\]<>|$&])", r"\\\1", " ".join(words.split()))
