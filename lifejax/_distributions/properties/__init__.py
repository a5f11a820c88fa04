"""Moments, entropies and other summaries of a distribution."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._arrays import as_floats, is_traced
from ..._runtime.functions import compiled
from ..functions import Functions
from . import ageing, comparison, entropies, moments, partial, shape
from .ageing import Ageing
from .closed import closed
from .comparison import Orders
from .rows import concrete_rows, each_row

_ONE, _TWO = np.float64(1), np.float64(2)
# A survival function that is the same here and at infinity has levelled off.
_LATE = 1e100


class Properties(Functions):
    """Summaries that every family has. Arguments broadcast against the parameters.

    Each uses the family's closed form if there is one, and quadrature otherwise. A divergent integral is inf
    or -inf, and a quantity with no meaning is NaN. All that give numbers work under ``jit`` and ``grad``.
    """

    def _closed_or(self, name: str, generic: Callable[..., Array], *arguments: Any) -> Array:
        value = closed(name, self, *arguments)
        return each_row(generic, self, *arguments) if value is None else value

    def _unless_endless(self, value: Array, r: Any = 1.0) -> Array:
        """A moment of order r by quadrature, or what it is if some units never fail."""
        if not self._may_never_fail:
            return value
        late, last = self.logsf(_LATE), self.logsf(np.inf)
        endless = jnp.isclose(late, last, rtol=1e-9, atol=0) & (last > -np.inf)
        return jnp.where(endless & (r >= 0), jnp.where(r > 0, np.inf, 1.0), value)

    def mean(self) -> Array:
        """``E[X]``."""
        value = closed("mean", self)
        value = closed("moment", self, _ONE) if value is None else value
        return self._unless_endless(each_row(moments.mean, self)) if value is None else value

    def var(self) -> Array:
        """The variance."""
        if (value := closed("var", self)) is not None:
            return value
        if not is_traced(second := closed("moment", self, _TWO)) and second is not None:
            with np.errstate(all="ignore"):
                difference = np.asarray(second) - np.asarray(self.mean()) ** 2
            if np.all(difference > 1e-3 * np.asarray(second)):
                return jnp.asarray(difference)
        return self._unless_endless(self.central_moment(2))

    def std(self) -> Array:
        """The standard deviation."""
        return jnp.sqrt(self.var())

    def coefficient_of_variation(self) -> Array:
        """The standard deviation divided by the mean."""
        return self.std() / self.mean()

    def skewness(self) -> Array:
        """The third central moment divided by the cube of the standard deviation."""
        return each_row(moments.standardised_moment, self, np.float64(3))

    def kurtosis(self) -> Array:
        """Pearson's kurtosis, which is 3 for a normal distribution. SciPy gives this less 3."""
        return each_row(moments.standardised_moment, self, np.float64(4))

    def stats(self, moments: str = "mv") -> Any:
        """As in SciPy: those asked for of the mean, variance, skewness and excess kurtosis, by initial."""
        if not isinstance(moments, str) or not moments or set(moments) - set("mvsk"):
            raise ValueError(f"moments must be made of the letters m, v, s and k, not {moments!r:.60}")
        each = {"m": self.mean, "v": self.var, "s": self.skewness, "k": lambda: self.kurtosis() - 3}
        found = tuple(function() for letter, function in each.items() if letter in moments)
        return found[0] if len(found) == 1 else found

    def moment(self, r: Any) -> Array:
        """``E[X**r]`` for real r. If X can be negative, r must be whole, and not negative if X crosses 0."""
        value = closed("moment", self, r := as_floats(r, "r"))
        return self._unless_endless(each_row(moments.raw_moment, self, r), r) if value is None else value

    def central_moment(self, r: Any) -> Array:
        """``E[(X - mean)**r]`` for r = 0, 1, 2, ..."""
        return each_row(moments.central_moment, self, _whole(r, "r", 0))

    def mgf(self, t: Any) -> Array:
        """The moment generating function ``E[exp(t X)]``."""
        return self._closed_or("mgf", moments.mgf, as_floats(t, "t"))

    def geometric_mean(self) -> Array:
        """``exp(E[log X])``; NaN if X can be negative."""
        return each_row(moments.geometric_mean, self)

    def harmonic_mean(self) -> Array:
        """``1 / E[1 / X]``; NaN where that expectation does not exist."""
        reciprocal = self.moment(-1)
        return jnp.where(jnp.isfinite(reciprocal), 1 / reciprocal, jnp.nan)

    def l_moment(self, r: Any) -> Array:
        """The L-moment of order r = 1, 2, ... (Hosking 1990)."""
        return each_row(moments.l_moment, self, _whole(r, "r", 1))

    def gini_mean_difference(self) -> Array:
        """``E|X - Y|`` for two independent draws."""
        return 2 * self.l_moment(2)

    def mean_residual_life(self, x: Any) -> Array:
        """``E[X - x | X > x]``; 0 from the upper end of the support on."""
        return each_row(partial.mean_residual_life, self, as_floats(x, "x"))

    def mean_inactivity_time(self, x: Any) -> Array:
        """``E[x - X | X <= x]``, also called the mean past life; 0 up to the lower end of the support."""
        return each_row(partial.mean_inactivity_time, self, as_floats(x, "x"))

    def incomplete_moment(self, r: Any, x: Any) -> Array:
        """The integral of ``t**r * pdf(t)`` up to x, for r as in ``moment``."""
        return each_row(partial.incomplete_moment, self, as_floats(r, "r"), as_floats(x, "x"))

    def conditional_moment(self, r: Any, x: Any) -> Array:
        """``E[X**r | X > x]``, for r as in ``moment``; NaN from the upper end of the support on."""
        return each_row(partial.conditional_moment, self, as_floats(r, "r"), as_floats(x, "x"))

    def probability_weighted_moment(self, r: Any, j: Any, k: Any = 0) -> Array:
        """``E[X**r * cdf(X)**j * sf(X)**k]`` (Greenwood et al. 1979), for r as in ``moment``."""
        powers = as_floats(r, "r"), as_floats(j, "j"), as_floats(k, "k")
        return each_row(moments.probability_weighted_moment, self, *powers)

    def mean_deviation(self, about: str = "mean") -> Array:
        """``E|X - c|``, where c is the ``"mean"`` or the ``"median"``."""
        if not isinstance(about, str) or about not in ("mean", "median"):
            raise ValueError(f"about must be 'mean' or 'median', not {about!r:.60}")
        if about == "median":
            return each_row(partial.deviation_about_median, self)
        return each_row(partial.deviation_about_mean, self, self.mean())

    def lorenz(self, p: Any) -> Array:
        """The share of the mean that lies below the p-quantile. NaN where ``bonferroni`` is."""
        return self.bonferroni(p) * as_floats(p, "p")

    def bonferroni(self, p: Any) -> Array:
        """``lorenz(p) / p``. NaN if X can be negative or has no finite mean, and for p outside [0, 1]."""
        return each_row(partial.bonferroni, self, as_floats(p, "p"), self.mean())

    def value_at_risk(self, p: Any) -> Array:
        """The loss that is exceeded with probability 1 - p, which is ``ppf(p)``."""
        return self.ppf(as_floats(p, "p"))

    def tail_value_at_risk(self, p: Any) -> Array:
        """``E[X | X > value_at_risk(p)]``, also called the expected shortfall; NaN for p outside [0, 1]."""
        return each_row(partial.tail_value_at_risk, self, as_floats(p, "p"))

    def median(self) -> Array:
        """The quantile at one half."""
        return self.ppf(0.5)

    def mode(self) -> Array:
        """The highest point of the density, which may be an end of the support."""
        return self._closed_or("mode", shape.mode)

    def iqr(self) -> Array:
        """The interquartile range."""
        return _octile_measures(self)[0]

    def galton_skewness(self) -> Array:
        """``(Q3 - 2 Q2 + Q1) / (Q3 - Q1)`` in the quartiles; also called Bowley's."""
        return _octile_measures(self)[1]

    def moors_kurtosis(self) -> Array:
        """``(E7 - E5 + E3 - E1) / (E6 - E2)`` in the octiles (Moors 1988)."""
        return _octile_measures(self)[2]

    def entropy(self) -> Array:
        """Shannon's entropy ``-E[log f(X)]``, in nats."""
        return self._closed_or("entropy", entropies.shannon)

    def renyi_entropy(self, order: Any) -> Array:
        """``log(R) / (1 - order)``, where R is the integral of ``f**order``."""
        return each_row(entropies.renyi, self, _positive(order))

    def tsallis_entropy(self, order: Any) -> Array:
        """``(R - 1) / (1 - order)``, where R is the integral of ``f**order``."""
        return entropies.tsallis(self.renyi_entropy(order), _positive(order))

    def havrda_charvat_entropy(self, order: Any) -> Array:
        """``(R - 1) / (2**(1 - order) - 1)``, where R is the integral of ``f**order``."""
        return entropies.havrda_charvat(self.renyi_entropy(order), _positive(order))

    def arimoto_entropy(self, order: Any) -> Array:
        """``order * (R**(1 / order) - 1) / (1 - order)``, where R is the integral of ``f**order``."""
        return entropies.arimoto(self.renyi_entropy(order), _positive(order))

    def extropy(self) -> Array:
        """Minus half the integral of the squared density."""
        return -0.5 * jnp.exp(-self.renyi_entropy(2))

    def record_joint_pdf(self, x: Any) -> Array:
        """The joint density of the first upper records, which run along the last axis; 0 unless they rise."""
        x = as_floats(x, "x")
        if x.ndim == 0 or x.shape[-1] == 0:
            raise ValueError("x must hold one or more records along its last axis")
        return _record_joint_pdf(self, x)

    def stress_strength(self, stress: Properties) -> Array:
        """``P(stress < strength)``, where this is the strength and the two are independent."""
        return each_row(comparison.stress_strength, self, _distribution(stress, "stress"))

    def hazard_shape(self) -> Any:
        """``"constant"``, ``"increasing"``, ``"decreasing"``, ``"bathtub"`` or ``"unimodal"``.

        More turns are spelt out, as in ``"increasing-decreasing-increasing"``. A batch gives an array.
        """
        batch, rows = concrete_rows("hazard_shape", self)
        return _words([shape.hazard_shape(*row) for row in rows], batch)

    def density_shape(self) -> Any:
        """How the density rises and falls, in the words of ``hazard_shape``."""
        batch, rows = concrete_rows("density_shape", self)
        return _words([shape.density_shape(*row) for row in rows], batch)

    def ageing_classes(self) -> Ageing:
        """Whether it is in each class of ageing, with age counted from the lower end of the support.

        The fields are ``ifr``, ``ifra``, ``nbu``, ``dmrl`` and ``nbue``, and their duals ``dfr``, ``dfra``,
        ``nwu``, ``imrl`` and ``nwue``. Those about means are false if the mean is infinite. This is a check
        on a grid, not a proof.

        Raises:
            ValueError: If the support has no lower end.
        """
        batch, rows = concrete_rows("ageing_classes", self)
        found = [ageing.ageing_classes(*row) for row in rows]
        table = np.array(found, bool).reshape(*batch, len(Ageing._fields))
        return Ageing(*np.moveaxis(table, -1, 0)) if batch else found[0]

    def stochastic_orders(self, other: Properties) -> Orders:
        """Whether this one is ``"smaller"``, ``"larger"``, ``"equal"`` or ``"unordered"`` beside another.

        The fields are ``stochastic``, ``hazard_rate``, ``likelihood_ratio`` and ``mean_residual_life``.
        Smaller means shorter-lived. This is a check on a grid, not a proof.
        """
        batch, rows = concrete_rows("stochastic_orders", self, _distribution(other, "other"))
        found = [comparison.stochastic_orders(*row) for row in rows]
        return Orders(*(_words([orders[i] for orders in found], batch) for i in range(len(Orders._fields))))


@compiled
def _octile_measures(d: Functions) -> tuple[Array, Array, Array]:
    e1, e2, e3, e4, e5, e6, e7 = d.ppf((np.arange(1, 8) / 8).reshape(7, *[1] * len(d.batch_shape)))
    return e6 - e2, ((e6 - e4) - (e4 - e2)) / (e6 - e2), ((e7 - e5) + (e3 - e1)) / (e6 - e2)


@compiled
def _record_joint_pdf(d: Functions, x: Array) -> Array:
    batch = np.broadcast_shapes(x.shape[:-1], d.batch_shape)
    x = jnp.moveaxis(jnp.broadcast_to(x, batch + x.shape[-1:]), -1, 0)
    logpdf = d.logpdf(x)
    possible = jnp.all(jnp.diff(x, axis=0) > 0, axis=0) & jnp.all(logpdf != -jnp.inf, axis=0)
    log_density = jnp.sum(logpdf, axis=0) - jnp.sum(d.logsf(x[:-1]), axis=0)
    return jnp.where(jnp.isnan(x).any(axis=0), jnp.nan, jnp.exp(jnp.where(possible, log_density, -jnp.inf)))


def _whole(value: Any, what: str, least: int) -> Any:
    array = as_floats(value, what)
    if not is_traced(array) and not np.all(
        np.isfinite(array) & (array >= least) & (array == np.round(array))
    ):
        raise ValueError(f"{what} must be a whole number, {least} or more, but is {value}")
    return array


def _positive(order: Any) -> Any:
    array = as_floats(order, "order")
    if not is_traced(array) and not np.all(np.isfinite(array) & (array > 0)):
        raise ValueError(f"order must be positive and finite, but is {order}")
    return array


def _distribution(value: Any, what: str) -> Properties:
    if not isinstance(value, Properties):
        raise TypeError(f"{what} must be a distribution with its parameters, not {value!r:.60}")
    return value


def _words(words: list[str], batch: tuple[int, ...]) -> Any:
    return np.array(words, str).reshape(batch) if batch else words[0]
