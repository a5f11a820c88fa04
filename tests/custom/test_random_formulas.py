"""Formulas put together at random, against the same text in mpmath."""

import math

import jax.numpy as jnp
import mpmath
import numpy as np
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from printed import EXACT, GENERATORS, JAX, PARENTS, errors
from published import POSITIVE, REAL

import lifejax as lj
from lifejax._custom.formula import Formula
from lifejax._custom.rewriting import Rewriting

SEEDED = settings(derandomize=True, deadline=None, database=None)
SHAPES = st.tuples(*[st.sampled_from([0.3, 0.55, 0.9, 1.4, 2.5, 4.0])] * 4)


@settings(SEEDED, max_examples=25)
@given(st.sampled_from(list(PARENTS)), st.sampled_from(list(GENERATORS)), SHAPES)
@example("weibull", "odd_log_logistic", (1.4, 0.9, 2.5, 1.0))
@example("weibull", "poisson", (1.4, 0.9, 2.5, 1.0))
@example("half_logistic", "alpha_power", (4.0, 1.0, 0.3, 1.0))
@example("two_exponentials", "topp_leone", (0.55, 0.9, 1.4, 1.0))
def test_a_generator_on_a_parent_keeps_both_tails(parent, generator, values):
    def cdf(m, x, a, b, c, d):
        return GENERATORS[generator](m, PARENTS[parent](m, x, a, b), c, d)

    family = lj.define(
        "f", dict.fromkeys("abcd", POSITIVE), cdf=lambda x, a, b, c, d: cdf(JAX, x, a, b, c, d)
    )
    points = [1e-30, 1e-6, 0.2, 1.5] + ([] if generator == "odd_weibull" else [9.0, 60.0, 1e4])
    found = errors(family(*values), cdf, points)
    assert len(found) >= 2
    assert {x: error for x, error in found.items() if not error.max() < 1e-10} == {}


LEAVES = st.sampled_from(["x", "x", "x", "a", "b", "k", "1", "2", "0.5", "(x + 1e-300)", "(x - a)"])
UNARY = [
    "(1 - {})",
    "m.exp(-{})",
    "m.exp({})",
    "m.log({})",
    "m.sin({})",
    "m.atan({})",
    "m.tanh({})",
    "abs({})",
]
UNARY += ["m.sqrt({})", "m.erf({})", "{} ** 2", "{} ** k", "{} ** a", "(1 - m.exp(-{}))"]
BINARY = [
    "({0} + {1})",
    "({0} - {1})",
    "({0} * {1})",
    "({0} / {1})",
    "({0} / ({0} + {1}))",
    "m.where(x < b, {0}, {1})",
]
TEXTS = st.recursive(
    LEAVES,
    lambda inner: (
        st.builds(lambda form, a: form.format(f"({a})"), st.sampled_from(UNARY), inner)
        | st.builds(str.format, st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=8,
)


def exact_value(function, point):
    """None where the formula has no real value of moderate size."""

    def real(name):
        def checked(value):
            if mpmath.im(value) or abs(value) > 1e3:
                raise ValueError
            return getattr(EXACT, name)(value)

        return checked

    m = type(EXACT)(
        **vars(EXACT) | {name: real(name) for name in ("exp", "log", "sin", "atan", "tanh", "sqrt", "erf")}
    )
    with mpmath.workdps(50):
        try:
            value = function(m, *map(mpmath.mpf, point))
        except (ValueError, ZeroDivisionError, TypeError):
            return None
        return float(value) if isinstance(value, mpmath.mpf) and abs(value) < 1e3 else None


@settings(SEEDED, max_examples=120)
@given(TEXTS, st.sampled_from([(0.7, 1.9, 3.0), (2.3, -0.6, 2.0), (1.0, 1.0, 0.4)]))
def test_rewriting_keeps_the_value_of_any_formula(text, values):
    function = eval(f"lambda m, x, a, b, k: {text}")
    assume("x" in text.replace("exp", ""))
    parameters = [lj.Parameter("a", POSITIVE), lj.Parameter("b", REAL), lj.Parameter("k", POSITIVE)]
    formula = Formula(lambda x, a, b, k: function(JAX, x, a, b, k), "abk", "cdf")
    x = np.geomspace(0.011, 13.0, 12)
    rewriting = Rewriting(parameters, (0.0, math.inf), "cdf", {"cdf": formula})
    found = np.broadcast_to(rewriting.compute("cdf", x, np.array(values), (False, False)), x.shape)
    typed = np.broadcast_to(function(JAX, jnp.asarray(x), *jnp.array(values)), x.shape)
    for point, got, plain in zip(x, found, typed, strict=True):
        expected = exact_value(function, (point, *values))
        # Where the formula as typed has its digits, the rewritten one must have them.
        if expected is not None and abs(plain - expected) < 1e-13:
            assert abs(got - expected) < 1e-10, (text, point)
