"""The 16 constrained problems of Cat-Suite (https://github.com/bbopt/Cat-Suite).

Each function returns f and the inequalities. u and v are categories, with levels from 0; i and j
are integers. A table has a row for each u and a column for each v.
"""

from itertools import pairwise
from math import cos, dist, exp, expm1, floor, hypot, log, pi, sin, sqrt

Values = tuple[float, ...]


def branin(u: int, v: int, i: float, j: float, x1: float, x2: float) -> Values:
    t = 15 * x1 - j
    square = (15 * x2 - i * t**2 / (4 * pi**2) + i * t / pi) ** 2
    scaled = (square + (i - 1 / (8 * pi)) * cos(15 * x1 - 5) + i - 54.8104) / 51.9496
    w, s, r = (
        ((1, 1, i / 10), (0.4, 1.5, j / 10)),
        ((-0.75, 1.5, i / 5), (-0.5, 1.2, j / 7.5)),
    )[u][v]
    return w * scaled, r - s * x1 * x2


def g9(u: int, v: int, i: float, j: float, x1: float, x2: float, x3: float) -> Values:
    p = ((-5, 2.5, 7.5), (-5, 3.5, 8.5), (-4, 4.5, 10))[u][v]
    s = ((-5, -5, -4), (2.5, 4.5, 3), (1, 6.5, 9))[u][v]
    ordered = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (i - 11) ** 2 + 10 * j**6
    return (
        ordered + 7 * p**2 + s**2 - 4 * p * s - 10 * p - 8 * s,
        (2 * x1**2 + 3 * x2**4 + x3 + 4 * i**2 + 5 * j) / 2 - 127,
        (7 * x1 + 3 * x2 + 10 * x3**2 + i - j) / 2 - 282,
        23 * x1 + x2**2 + p - 8 * s - 196,
        4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * p - 11 * s,
    )


def goldstein(u: int, v: int, x1: float, x2: float) -> Values:
    q, p = 20 + 30 * u, 20 + 30 * v
    terms = (
        53.3108 + 0.184901 * x1 - 5.02914e-6 * x1**3 + 7.72522e-8 * x1**4 - 0.0870775 * x2,
        -0.106959 * p + 7.98772e-6 * p**3 + 0.00242482 * q + 1.32851e-6 * q**3,
        -0.00146393 * x1 * x2 - 0.00301588 * x1 * p - 0.00272291 * x1 * q,
        0.0017004 * x2 * p + 0.0038428 * x2 * q - 0.000198969 * p * q,
        (1.86025e-5 * p - 1.88719e-6 * q) * x1 * x2 + (2.50923e-5 * x1 - 5.62199e-5 * x2) * p * q,
    )
    return sum(terms), p * sin(x1 / 100) ** 3 + q * sin(x2 / 10) ** 3


def himmelblau(u: int, v: int, i: float, j: float, x1: float, x2: float) -> Values:
    p, s = 0.75 * (u + 1), 0.75 * v - 1.25
    f = (x1**2 + x2 - 6 - i) ** 2 + (x1 + x2**2 - 2 - j) ** 2 + 10
    return f, 0.5 - p * x1 - x2, 3 * x1 - s * x2 + 1


_RADII = (
    (20, 0.8, 15, 0.02, 0),
    (50, 0.85, 18, 0.025, 0.3),
    (10, 0.75, 12, 0.018, -0.4),
    (40, 0.82, 20, 0.022, 0.5),
    (200, -0.8, -15, 0.02, 0),
    (160, -0.85, -18, 0.025, 0.3),
    (220, -0.75, -12, 0.018, -0.4),
    (180, -0.82, -20, 0.022, 0.5),
)


def vessel(u: int, i: float, j: float, x1: float, x2: float) -> Values:
    a0, a1, a2, a3, a4 = _RADII[u]
    s, t, r = i / 16, j / 16, a0 + a1 * x2 + a2 * sin(a3 * x2 + a4)
    return (
        0.6224 * s * x1 * r + 1.7781 * t * r**2 + 3.1661 * s**2 * x1 + 19.84 * s**2 * r,
        0.0193 * r - s,
        0.00954 * r - t,
        1296000 - pi * x1 * r**2 - 4 * pi * r**3 / 3,
    )


_REINFORCEMENTS = (
    (0.20, 0.27, 0.33, 0.38, 0.42),
    (0.52, 0.58, 0.63, 0.68, 0.73),
    (0.83, 0.87, 0.91, 0.96, 1.01),
    (1.13, 1.19, 1.24, 1.30, 1.35),
    (1.45, 1.49, 1.54, 1.62, 1.66),
)


def beam(u: int, v: int, i: float, x1: float, x2: float) -> Values:
    p, s = _REINFORCEMENTS[u][v], x1 + x2
    return (
        29.4 * p + 0.6 * i * s,
        5 * s - 4 * i + 2 * p - 2.5,
        2.5 * p**2 + 25 * i - p * i * s - 2.5,
    )


def toy(u: int, a: float, b: float, c: float, d: float) -> Values:
    phi = (
        cos(3.6 * pi * (a - 2) + b) + c - 1 + d**2,
        2 * cos(1.1 * pi * exp(a)) - b / 2 + c**2 + 2 * log(1 + d**2),
        cos(2 * pi * a) + b / 2 + c * d,
        a * cos(3.4 * pi * (a - 1)) - b - 1 + c + d**3,
        -(a**2) / 2 + log(1 + b**2) + c**2 + d,
        2 * cos(pi / 4 * exp(-(a**4))) ** 2 - b / 2 + c * d + 1,
        a * cos(3.4 * a) - b / 2 + c + d**3 + 1,
        -a * b * cos(7 / (2 * pi)) / 2 + c + d + 2,
        -(a**3) / 2 + b**2 + c * d + 1,
        -sqrt(a) * cos(5 * pi * a) ** 2 + log(b + c + 0.5) / 2 + d**3 - 1.3,
    )[u]
    length = hypot(a, b, c, d)
    return 5 + phi, length - 0.0625, 0.01 - length


def beale(u: int, v: int, i: float, j: float, x1: float, x2: float, x3: float) -> Values:
    p = (floor(x1), x1, exp(x1 / 2))[u]
    s = 1 - (sqrt(abs(x2) + 1), abs(x2), x2**2 - 2)[v]
    return (
        (1.5 - p + i * s) ** 2 + (2.25 - p + j * s**2) ** 2 + (2.625 - p + x3 * s**3) ** 2,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3 - 100,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 30,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 - 6 * x3,
    )


def bukin(u: int, v: int, i: float, j: float, x1: float, x2: float, x3: float, x4: float) -> Values:
    a, b = x2 + x3, x1 + x4
    p = (sqrt(abs(a) + 2), abs(a), 0.8 * a**2 + 1)[u]
    s = (sqrt(abs(i + b) + 1.5), abs(i + b), 0.8 * (i + b**2) + 1)[v]
    first = (
        1.5 * sin(b / 5) + 0.5 * i - 0.1 * x1**2 - 2,
        1.5 * sin((x1 - x4) / 5) + 0.3 * i - 0.1 * x4**2 - 2.5,
        exp(0.2 * x1 + 0.1 * x4) + 0.1 * i - 4,
    )
    second = (
        1.5 * cos(a / 5) + 0.4 * j - 0.2 * x2**2 - 1.5,
        1.5 * cos((x2 - x3) / 5) + 0.6 * j - 0.2 * x3**2 - 2,
        log(1 + a**2) + 0.2 * j - 3,
    )
    return 100 * sqrt(abs(p - s / 100)) + abs(s + j) / 100, first[u], second[v]


def dembo(u: int, *ordered: float) -> Values:
    i1, i2, i3, i4, x1, x2, x3, x4 = ordered
    ratio = (
        1,
        (100 + (833.33252 * x4 - 83333.333) / x1) / i2,
        (x4 + 1250 * (i1 - x4) / x2) / i3,
        (i1 + 2500 * (500 - i1) / x3) / i4,
    )[u]
    f = 1e5 * (1 - ratio) - x1 - x2 - x3
    return f, (i2 + x4) / 400 - 1, (i1 + i3 + x4) / 400 - 1, (i4 - i1) / 100 - 1


def evd(u: int, i: float, x1: float, x2: float, x3: float) -> Values:
    gain, size = (
        (x1**2 + x2**2 + x3**2 - 1, abs(x1 + x2 - 5) ** 1.5 + (x3 + 1) ** 2),
        (x1**2 + x2**2 + (x3 - 2) ** 2, (x1 * x2) ** 2 + abs(x3 - 1)),
        (x1 + x2 + x3 - 1, abs(x1 - x2) ** 3 + x3**2),
        (x1 + x2 - x3 + 1, (x1 + x2) ** 2 + abs(x3 - 0.5) ** 1.5),
        (2 * x1**3 + 6 * x2**2 + 2 * (5 * x3 - x1 + 1) ** 2, (x1 - 2 * x2) ** 2 + x3 - 1.5),
        (x1**2 - 9 * x3, (x1 * x3) ** 2 + abs(x2 + 1.5)),
    )[u]
    return (i if u < 3 else -i) / 50 - gain, size + abs(i - (0, 5, -5, 10, -10, 15)[u]) / 10 - 30


def hs114(u: int, v: int, *ordered: float) -> Values:
    i, j, k, x1, x2, x3, x4, x5 = ordered
    p = x1 * (1.12 + 0.13167 * k - 0.00667 * k**2) - x4 / 0.99
    s = 57.425 + 1.098 * k - 0.038 * k**2 + 0.325 * i - j / 0.99
    cost = 0.063 * j * x4 - 5.04 * x1 - 0.035 * x2 - 10 * x3 - 3.36 * x5
    feed = x2 / 10 + x5 / 2
    return (
        cost + 500 * ((p if u else -p) + (s if v else -s)),
        feed / 5 - 100,
        100 - feed,
        500 + x1 / 10 - x4 / 2,
        (x4 - x1) / 5 - 500,
    )


def pentagon(u: int, *ordered: float) -> Values:
    """Three points below two sides of a pentagon. The category says whose distance counts."""
    points = ordered[:2], ordered[2:4], ordered[4:]
    a, b = ((0, 1), (0, 2), (1, 2))[u]
    sides = 2 * pi / 5, 8 * pi / 5
    rows = (x * cos(angle) + y * sin(angle) - 1 for x, y in points for angle in sides)
    return dist(points[a], points[b]), *rows


def rosenbrock(u: int, v: int, i: float, j: float, *x: float) -> Values:
    above, below = sum(max(t, 0) for t in x), sum(max(-t, 0) for t in x)
    power, weight = ((2, j), (1, 5 * j))[u]
    chain = (100 * abs(b - a**2) ** power + weight * abs(a - 1) ** power for a, b in pairwise(x))
    f = abs(i) + (1.1 * above, 0.9 * below, above + below)[v] / 4 + sum(chain)
    return f, (4.25, 5.5, 8)[v] ** 2 + i**2 / 4 - hypot(*x)


def styblinski(u: int, i: float, j: float, x1: float, x2: float) -> Values:
    def half(t: float) -> float:
        p = abs(t - 1), (t**2 + 1) / 2, expm1(abs(t + 1)), t**2 / (1 + abs(t)), -expm1(-(t**2))
        return t**4 / 2 - 8 * t**2 + 4 * p[u]

    tail = log(1 + abs(x2))
    rows = (
        (exp(x1 + x2) - 10, (x1 + 2) ** 3 + (x2 - 1) ** 2 + (i - 1) ** 2 / 10 - 50),
        (exp(x1 + 2 * x2) - 18, (x1 - 1) ** 3 + (x2 + 2) ** 2 + (i + 2) ** 2 / 10 - 40),
        (exp(2 * x1 + x2) - 18, x1**3 + (x2 - 2) ** 2 + (i - 3) ** 2 / 10 - 45),
        (exp(x1 - x2) + tail - 12, sin((x1 + x2) / 10) + x1**2 + abs(i - 1) / 5 - 3),
        (exp(x1 - x2 / 2) + tail - 11, sin((x1 + x2) / 12.5) + x1**2 + abs(i - 2) / 5 - 4),
    )[u]
    return half(x1) + half(x2) + 2.5 * (i + j), *rows


# For each level, three rows of (a, b, c, d, e) in a x1 + b i1 + c y + d z + e.
_WONG_ROWS = (
    ((4, 5, -3, 9, -105), (10, -8, -17, 2, 0), (-8, 2, 5, -2, 0)),
    ((3, 6, -3, 9, -105), (8, -6, -17, 2, 0), (-4, 4, 5, -2, 0)),
    ((4, 4, -2, 9, -105), (10, -10, -15, 2, 0), (-8, 1, 10, -2, 0)),
    ((4, 5, -4, 10, -105), (10, -8, -19, 4, 0), (-8, 2, 2.5, -4, 0)),
    ((5, 5, -3, 8, -105), (12, -8, -19, 1, 0), (-16, 2, 5, -1, 0)),
    ((3, 4, -1, 8, -95), (9, -9, -18, 1, 10), (-4, 1, 10, -4, 10)),
)


def wong(u: int, *ordered: float) -> Values:
    i1, i2, i3, i4, x1, x2, x3, x4, x5, x6 = ordered
    shared = (
        x1 * (x1 + i1 - 14) + i1 * (i1 - 16) + (x2 - 10) ** 2 + (x3 - 3) ** 2 + 5 * x4,
        2 * (x5 - 10) ** 2 + (x6 - 7) ** 2 + 45,
        4 * (i2 - 5) ** 2 + 2 * (i3 - 1) ** 2 + 7 * (i4 - 11) ** 2,
    )
    own = (
        0,
        3 * (x1 - 2) ** 2 + 4 * (i1 - 3) ** 2 + 2 * x2**2 - 7 * i2**2 - 120,
        5 * x1**2 + 8 * i1 + 6 * (x2 - 6) ** 2 - 2 * i2 - 40,
        (x1 - 8) ** 2 / 2 + 2 * (i1 - 4) ** 2 + 3 * x3**2 - i3 - 30,
        x1 * (x1 - 2 * i1) + 2 * (i1 - 2) ** 2 + 14 * x3 - 6 * i3,
        6 * i1 - 3 * x1 + 12 * (x5 - 8) ** 2 - 7 * x6,
    )[u]
    rows = zip(_WONG_ROWS[u], ((x4, i4), (x4, i4), (x5, x6)), strict=True)
    g = (a * x1 + b * i1 + c * y + d * z + e for (a, b, c, d, e), (y, z) in rows)
    return 10 * own - sum(shared), *g
