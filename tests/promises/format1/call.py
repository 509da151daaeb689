import experiments
import problems


def drift(blackbox, rng):
    while True:
        blackbox(blackbox.x0 + rng.standard_normal(blackbox.n))


disc = problems.from_function(lambda x: (x.sum(), [x @ x - 1]), [0, 0], name="disc")
apart = problems.from_function(lambda x: x @ x, [2, 1], constraints=lambda x: [1 - x[0]])
experiments.compare(solvers=[drift, "x-log-dfl"], problems=[disc, apart], budget=40, out="called")
