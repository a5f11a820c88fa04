"""The incomplete beta function and its derivatives in high precision. Running this rewrites their table.

mpmath's own function fails for large shapes, so this sums the classical fraction (DLMF 8.17.22) forwards
until it stops changing. A test compares the two. Derivatives are central differences.
"""

import functools
import json
import math
from itertools import count, product
from pathlib import Path

import mpmath as mp
from scipy import special

TABLE = Path(__file__).with_name("beta_values.json")
DIGITS, STEP = 80, "1e-20"
TAILS = ("betainc", "betaincc", "log_betainc", "log_betaincc")
PAIRS = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)]


def log_kernel(a, b, x, y):
    return a * mp.log(x) + b * mp.log(y) + mp.loggamma(a + b) - mp.loggamma(a) - mp.loggamma(b)


def _lower(a, b, x, y):
    value, c, d = mp.mpf(1), mp.mpf(1), mp.mpf(0)
    for n in count(1):
        m = n // 2
        top = (-(a + m) * (a + b + m) if n % 2 else m * (b - m)) * x / ((a + n - 1) * (a + n))
        c, d = 1 + top / c, 1 / (1 + top * d)
        value *= c * d
        if n % 2 and abs(c * d - 1) < mp.mpf(10) ** (8 - mp.mp.dps):
            return mp.exp(log_kernel(a, b, x, y)) / (a * value)


def small_tail(a, b, x, y, lower):
    return _lower(a, b, x, y) if lower else _lower(b, a, y, x)


def _differences(function, scales):
    """The value, gradient and Hessian of a function of three offsets."""
    steps = [mp.mpf(STEP) * scale for scale in scales]

    @functools.cache
    def at(*moves):
        return function(*(step * sum(s for k, s in moves if k == i) for i, step in enumerate(steps)))

    def second(i, j):
        along = [at((k, 1)) + at((k, -1)) - 2 * at() for k in (i, j)]
        if i == j:
            return along[0] / steps[i] ** 2
        both = at((i, 1), (j, 1)) + at((i, -1), (j, -1)) - 2 * at()
        return (both - sum(along)) / (2 * steps[i] * steps[j])

    first = [(at((i, 1)) - at((i, -1))) / (2 * steps[i]) for i in range(3)]
    return [at(), *first, *(second(i, j) for i, j in PAIRS)]


def _tails(a, b, x, y):
    """Rows for the lower and the upper tail, and then for their logarithms."""
    lower = x < (a + 1) / (a + b + 2)
    tail = functools.cache(lambda u, v, w: small_tail(a + u, b + v, x + w, y - w, lower))
    own, log_own, log_other = (
        _differences(lambda *at, outer=outer: outer(tail(*at)), (a, b, min(x, y)))
        for outer in (mp.mpf, mp.log, lambda p: mp.log1p(-p))
    )
    other = [1 - own[0], *(-entry for entry in own[1:])]
    return (own, other, log_own, log_other) if lower else (other, own, log_other, log_own)


def tails(a, b, x):
    """By the function's name: the value, then derivatives in a, b, x, aa, ab, ax, bb, bx and xx."""
    with mp.workdps(DIGITS - int(math.log10(x))):
        rows = zip(TAILS, _tails(mp.mpf(a), mp.mpf(b), mp.mpf(x), 1 - mp.mpf(x)), strict=True)
        return {name: [float(entry) for entry in row] for name, row in rows}


def quantile(a, b, probability, lower, near):
    """The same row for an inverse, by Newton's method from ``near`` and implicit differentiation."""
    with mp.workdps(DIGITS - int(math.log10(near))):
        a, b, x = mp.mpf(a), mp.mpf(b), mp.mpf(near)
        for _ in range(5):
            side = x < (a + 1) / (a + b + 2)
            tail = small_tail(a, b, x, 1 - x, side)
            miss = (tail if side == lower else 1 - tail) - probability
            change = miss * x * (1 - x) / mp.exp(log_kernel(a, b, x, 1 - x))
            x -= change if lower else -change
        assert abs(change) < 1e-25 * x
        _, f_a, f_b, f_x, f_aa, f_ab, f_ax, f_bb, f_bx, f_xx = _tails(a, b, x, 1 - x)[not lower]
        first, mixed = [-f_a / f_x, -f_b / f_x, 1 / f_x], [f_ax, f_bx, 0]
        second = [
            -(own + mixed[i] * first[j] + mixed[j] * first[i] + f_xx * first[i] * first[j]) / f_x
            for own, (i, j) in zip([f_aa, f_ab, 0, f_bb, 0, 0], PAIRS, strict=True)
        ]
        return [float(entry) for entry in (x, *first, *second)]


def _table():
    shapes = [1e-3, 0.07, 0.6, 2.0, 11.5, 300.0, 2500.0, 1e6]
    rows = {"tails": [], "betaincinv": [], "betainccinv": []}
    for turn, (a, b) in enumerate(product(shapes, (0.93 * shape for shape in shapes))):
        b = 3.0 if turn % 7 == 0 else max(b, 1e-3)
        # The fraction is slowest on either side of where its two forms meet.
        meeting = (a + 2) / (a + b + 4)
        deviation = math.sqrt(1 / (a + 1) + 1 / (b + 1))
        for x in (
            meeting + (-1) ** turn * 1e-6 * min(meeting, 1 - meeting),
            special.expit(math.log((a + 1) / (b + 1)) + (-5.1, 1.3, 12.0, 4.9, -25.0)[turn % 5] * deviation),
            (1e-100, 0.31, 1 - 1e-12)[turn % 3],
        ):
            if 0 < x < 1:
                rows["tails"].append({"at": [a, b, float(x)]} | tails(a, b, float(x)))
        name, p = ("betaincinv", "betainccinv")[turn % 2], (0.37, 1e-5, 1e-300, 1 - 1e-9, 1e-30)[turn % 5]
        if 1e-140 < (near := float(getattr(special, name)(a, b, p))) < 1 - 1e-9:
            rows[name].append({"at": [a, b, p], name: quantile(a, b, p, name == "betaincinv", near)})
    return rows


if __name__ == "__main__":
    parts = (f'"{name}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]" for name, rows in _table().items())
    TABLE.write_text("{" + ",\n".join(parts) + "}\n")
