"""Five mixed-integer problems of process design, from the CEC 2020 real-world suite.

Kumar, Wu, Ali, Mallipeddi, Suganthan and Das, "A test-suite of non-convex constrained optimization
problems from the real-world and some baseline results", Section 2.2. Where the report and its
program differ we follow the program, whose best values the report lists. Each function returns f
and the inequalities. The integers come first.
"""

from math import exp, log

Values = tuple[float, ...]


def rc08(y: float, x: float) -> Values:
    return 2 * x + y, 1.25 - x**2 - y, x + y - 1.6


def rc10(y: float, x1: float, x2: float) -> Values:
    f = 5 * (x1 - 0.5) ** 2 - 0.7 * y + 0.8
    return f, -exp(x1 - 0.2) - x2, x2 + 1.1 * y + 1, x1 - y - 0.2


def rc12(y1: float, y2: float, y3: float, y4: float, x1: float, x2: float, x3: float) -> Values:
    choices = (y1 - 1) ** 2 + (y2 - 1) ** 2 + (y3 - 1) ** 2 - log(1 + y4)
    return (
        choices + (x1 - 1) ** 22 + (x2 - 2) ** 2 + (x3 - 3) ** 2,  # The report has 2 for 22.
        x1 + x2 + x3 + y1 + y2 + y3 - 5,
        x1**2 + x2**2 + x3**2 + y3**2 - 5.5,
        x1 + y1 - 1.2,
        x2 + y2 - 1.8,
        x3 + y3 - 2.5,
        x1 + y4 - 1.2,
        x2**2 + y2**2 - 1.64,
        x3**2 + y3**2 - 4.25,
        x3**2 + y2**2 - 4.64,
    )


def rc13(i: float, j: float, x1: float, x2: float, x3: float) -> Values:
    return (
        40792.141 - 5.357854 * x1**2 - i * (0.835689 * x3 + 37.29329),
        85.334407 + 0.0056858 * j * x3 + i * (0.0006262 * x2 - 0.0022053 * i * x3) - 92,
        80.51249 + 0.0071317 * j * x3 + 0.0029955 * i * x2 + 0.0021813 * x1**2 - 110,
        9.300961 + i * (0.0047026 * x2 + 0.0012547 * x1) + 0.0019085 * x1 * x2 - 25,
    )


_SIZE_FACTORS = ((2, 4), (3, 6), (4, 3))  # A row a stage, and a column a product.
_HOURS = ((8, 20, 8), (16, 4, 4))  # A row a product, and a column a stage.


def rc14(*x: float) -> Values:
    """A plant of three stages that makes two products in batches, within 6,000 hours."""
    units, volumes, cycles, (b1, b2) = x[:3], x[3:6], x[6:8], x[8:]
    return (
        250 * sum(count * volume**0.6 for count, volume in zip(units, volumes, strict=True)),
        40000 * cycles[0] / b1 + 20000 * cycles[1] / b2 - 6000,
        *(s1 * b1 + s2 * b2 - v for (s1, s2), v in zip(_SIZE_FACTORS, volumes, strict=True)),
        *(_HOURS[k][stage] - units[stage] * cycles[k] for k in (0, 1) for stage in (0, 1, 2)),
    )
