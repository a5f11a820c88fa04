"""The incomplete gamma functions, their inverses and all their partials, in mpmath.

Partials come in the order value, a, x, aa, ax, xx. Those in the shape are central differences.
"""

import mpmath as mp


def log_tails(a, x):
    """From Kummer's function or, where it reaches full precision, the asymptotic series of Q.

    ``mpmath.gammainc`` does not converge at large shapes.
    """
    if x > max(a, 500):
        total, term, k = 0, mp.mpf(1), 1
        while abs(term) > mp.eps:
            total, term, k = total + term, term * (a - k) / x, k + 1
        log_q = (a - 1) * mp.log(x) - x - mp.loggamma(a) + mp.log(total)
        return mp.log1p(-mp.exp(log_q)), log_q
    with mp.extradps(int(max(x - a, 0) / 2)):
        log_p = a * mp.log(x) - x - mp.loggamma(a + 1) + mp.log(mp.hyp1f1(1, a + 1, x, maxterms=10**6))
        return log_p, mp.log1p(-mp.exp(log_p))


def _differences(f, a):
    h = min(a, mp.sqrt(a)) * mp.mpf(10) ** -(mp.mp.dps // 4)
    return [
        (value, (above - below) / (2 * h), (above - 2 * value + below) / h**2)
        for below, value, above in zip(f(a - h), f(a), f(a + h), strict=True)
    ]


def tail_partials(a, x):
    """The partials of P, Q, log P and log Q, by the name of lifejax's function."""
    with mp.workdps(70 + 3 * max(0, int(mp.log10(x)))):
        a, x = mp.mpf(a), mp.mpf(x)
        density = mp.exp((a - 1) * mp.log(x) - x - mp.loggamma(a))
        by_a, by_x = mp.log(x) - mp.psi(0, a), (a - 1) / x - 1
        results = {}
        in_shape = _differences(lambda a: log_tails(a, x), a)
        for name, f, (log, d_a, d_aa) in zip(
            ("gammainc", "gammaincc"), (density, -density), in_shape, strict=True
        ):
            tail = mp.exp(log)
            d_x = f / tail
            results[name] = [tail, tail * d_a, f, tail * (d_aa + d_a**2), f * by_a, f * by_x]
            results["log_" + name] = [log, d_a, d_x, d_aa, d_x * (by_a - d_a), d_x * (by_x - d_x)]
        return {name: [float(number) for number in row] for name, row in results.items()}


def log_quantile(a, log_tail, lower, guess):
    """The log x at which a log tail has the given value, by Newton's method at the working precision."""
    a, y = mp.mpf(a), mp.mpf(guess)
    for _ in range(30):
        x = mp.exp(y)
        value = log_tails(a, x)[0 if lower else 1]
        step = (log_tail - value) / mp.exp(a * y - x - mp.loggamma(a) - value) * (1 if lower else -1)
        y += step
        if abs(step) < mp.sqrt(mp.eps) / 1e4:
            return y
    raise ArithmeticError(f"no quantile at a = {a}, log tail = {log_tail}")


def quantile_partials(a, probability, lower, guess):
    """The partials of the inverse of P (``lower``) or Q, given a guess at log x."""
    with mp.workdps(70):
        a, log_tail = mp.mpf(a), mp.log(probability)
        y = log_quantile(a, log_tail, lower, guess)
        ((x, x_a, x_aa),) = _differences(lambda a: [mp.exp(log_quantile(a, log_tail, lower, y))], a)
        x_p = (1 if lower else -1) * mp.exp(x - (a - 1) * y + mp.loggamma(a))
        by_x = (a - 1) / x - 1
        return [float(n) for n in (x, x_a, x_p, x_aa, -x_p * (y - mp.psi(0, a) + by_x * x_a), -by_x * x_p**2)]
