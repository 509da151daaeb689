"""What a verdict rests on: chance, its cause, the tolerance and the budget."""

from dataclasses import replace

import pandas as pd
import pytest
from scipy import stats

from experiments import publish
from experiments.planning.definition import Claim, Figure
from experiments.reporting.report import Report
from experiments.reporting.sensitivity import NOT_KEPT

FIGURES = [Figure("f", kinds=["data"], taus=[0.1])]
CAUSE = "stand-in: With the original, 7 of 8."


def judged(invent, points, *claims, **keys):
    made = [Claim("A claim.", "f", pairs, **more) for pairs, more in claims]
    return Report(*invent(points, claims=made, figures=FIGURES, **keys))


@pytest.mark.parametrize(
    ("problems", "pairs", "keys", "verdict", "p"),
    [
        # Erratic fails on every other problem. If k problems differ one way, p is 2 / 2^k.
        (8, [["quick", "erratic"]], {}, "inconclusive", 2 / 2**4),
        (12, [["quick", "erratic"]], {}, "reproduced", 2 / 2**6),
        (12, [["quick", "erratic"]], {"at_least": 0.6}, "not reproduced", 2 / 2**6),
        (12, [["quick", "erratic"]], {"at": 2}, "not reproduced", 2 / 2**6),
        (8, [["quick", "slow"]], {"at": "area"}, "reproduced", 2 / 2**8),
        # The least sure lead decides a claim that holds, and the surest failure one that does not.
        (8, [["quick", "slow"], ["quick", "erratic"]], {"at": 10}, "inconclusive", 2 / 2**4),
        (8, [["slow", "quick"], ["erratic", "quick"]], {"at": 10}, "not reproduced", 2 / 2**8),
        # A claim that allows a tie is tested against the ends of its range.
        (8, [["quick", "slow"]], {"at_least": -0.1, "at_most": 0.1}, "reproduced", 2 / 2**8),
        (3, [["quick", "slow"]], {"at_least": -0.1, "at_most": 0.1}, "inconclusive", 2 / 2**3),
        (8, [["quick", "slow"]], {"at_least": 0}, "inconclusive", 1),
    ],
)
def test_a_lead_gets_the_paired_tests_p(invent, trio, problems, pairs, keys, verdict, p):
    (row,) = judged(invent, trio, (pairs, keys), problems=problems, seeds=3).claims.itertuples()
    assert (row.verdict, row.p, row.interval) == (verdict, p, "")


def test_a_share_gets_its_interval_and_only_a_failure_its_cause(invent, trio):
    ranges = [{"at_least": 0.4, "cause": CAUSE}, {"at_least": 0.6, "cause": CAUSE}, {"at_least": 1}]
    table = judged(invent, trio, *(([["erratic"]], keys) for keys in ranges), seeds=3).claims
    low, high = stats.binomtest(4, 8).proportion_ci()
    assert set(table.interval) == {f"{100 * low:.1f} to {high:.1%}"}
    assert table.p.isna().all()
    assert list(table.cause) == ["", CAUSE, "unknown"]


@pytest.mark.parametrize("cause", ["bad luck: 3 of 4", "stand-in", "stand-in: "])
def test_a_cause_needs_a_kind_and_a_measurement(cause):
    with pytest.raises(ValueError, match="true disagreement"):
        Claim("A claim.", "f", [["a"]], cause=cause)


def test_a_verdict_at_other_tolerances_and_budgets(invent, trio):
    """Slow solves at evaluation 4 with |h| = 1e-5, or else at 40. Quick solves at 10."""
    claim = [["quick", "slow"]], {"at": "area"}
    table = judged(invent, trio, claim, tolerances=[1e-4, 1e-6]).sensitivity
    assert table[
        ["tolerance", "budget", "verdict", "share", "rival_share"]
    ].to_numpy().tolist() == [
        [1e-8, 1, "reproduced", 0.9, 0.6],
        [1e-6, 1, "reproduced", 0.9, 0.6],
        [1e-4, 1, "not reproduced", 0.9, 0.96],
        [1e-8, 1 / 8, "reproduced", 0.2, 0],
        [1e-8, 1 / 4, "reproduced", 0.6, 0],
        [1e-8, 1 / 2, "reproduced", 0.8, 0.2],
    ]


def test_published_histories_serve_the_further_tolerances_that_they_can(invent, trio, tmp_path):
    claims = [Claim("A claim.", "sensitivity", [["quick", "slow"]], at="area")]
    figures = [replace(FIGURES[0], name="sensitivity")]
    plan, runs = invent(trio, claims=claims, figures=figures, tolerances=[1e-4, 1e-6])
    own, further = plan.experiment.feasibility_tests(), plan.experiment.further_tests()
    thinned = {key: publish._thinned(run, list(own), further) for key, run in runs.items()}
    pd.testing.assert_frame_equal(Report(plan, thinned).sensitivity, Report(plan, runs).sensitivity)

    key = next(iter(runs))
    older = replace(runs[key], exact_for=[("h_max", 1e-8), ("h_max", 1e-6)])
    Report(plan, thinned | {key: publish._thinned(older, list(own), further)}).write(tmp_path)
    table = pd.read_csv(tmp_path / "sensitivity.csv")
    assert list(table.verdict[:3]) == ["reproduced", "reproduced", NOT_KEPT]
    assert "cannot tell 1e-4" in (tmp_path / "report.html").read_text("utf-8")
    assert len(list(tmp_path.glob("figures/*.pdf"))) == 2
