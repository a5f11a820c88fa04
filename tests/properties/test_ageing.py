"""The ageing classes and the density's shape, on laws for which they are known."""

import jax.numpy as jnp
import pytest
from bare_families import Cauchy, Pareto

import lifejax as lj

BETTER, WORSE = {"ifr", "ifra", "nbu", "dmrl", "nbue"}, {"dfr", "dfra", "nwu", "imrl", "nwue"}


class FourRates(lj.Distribution):
    """A hazard that is constant between the times 1, 2 and 3."""

    name = "four_rates"
    parameters = tuple(lj.Parameter(name) for name in "abcd")

    def _logsf(self, x):
        late = jnp.where(x < 3, self.c * (x - 2), self.c + self.d * (x - 3))
        return -jnp.where(x < 1, self.a * x, self.a + jnp.where(x < 2, self.b * (x - 1), self.b + late))


def classes(d):
    return {name for name, holds in d.ageing_classes()._asdict().items() if holds}


def test_monotone_hazards():
    found = lj.Weibull([0.7, 1.0, 2.0], 3.0).ageing_classes()._asdict()
    assert [{name for name in found if found[name][i]} for i in range(3)] == [WORSE, BETTER | WORSE, BETTER]
    assert classes(Pareto(0.9, 1.0)) == {"dfr", "dfra", "nwu"}
    with pytest.raises(ValueError, match="no lower end"):
        Cauchy(0.0, 1.0).ageing_classes()


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        # The hazard dips, but never below its average so far.
        ((0.1, 3.0, 2.0, 2.0), {"ifra", "nbu", "nbue"}),
        # It falls below its average: for good, and for a while.
        ((0.1, 3.0, 1.0, 1.0), {"nbue"}),
        ((0.1, 3.0, 1.0, 5.0), {"nbu", "nbue"}),
        # The second unit of time is safer than the first, but the end is near.
        ((0.2, 0.1, 5.0, 5.0), {"dmrl", "nbue"}),
        ((3.0, 0.5, 1.0, 1.0), {"dfra", "nwu", "nwue"}),
    ],
)
def test_classes_are_told_apart(rates, expected):
    assert classes(FourRates(*rates)) == expected


def test_density_shapes():
    assert list(lj.Weibull([0.5, 1.0, 1.1], 1.0).density_shape()) == ["decreasing", "decreasing", "unimodal"]
    assert FourRates(1.0, 0.1, 2.0, 2.0).density_shape() == "decreasing-increasing-decreasing"


def test_a_hazard_that_starts_infinite_is_not_nbue():
    """By mpmath, the mean residual life at the age 1e-5 exceeds the mean by 1.6e-6."""
    assert not lj.RTGLE(0.5, 0.5, 0.8, 0.9).ageing_classes().nbue
