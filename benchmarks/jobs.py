"""The fitting jobs: their samples, and their objectives written again without lifejax."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, special, stats

import lifejax as lj


@dataclass(frozen=True)
class Job:
    """``objective(xp, special, parameters, time, event)`` is written for NumPy and for JAX alike."""

    title: str
    peer: str
    """The name of the job in optim_loop.R."""
    family: Callable[[], Any]
    truth: dict[str, float]
    bounds: list[tuple[float, float]]
    draw: Callable[[np.random.Generator, tuple[int, int]], tuple[np.ndarray, np.ndarray]]
    objective: Callable[..., Any]
    method: str = "mle"
    local: bool = True

    def fit(self, time: np.ndarray, event: np.ndarray) -> np.ndarray:
        """lifejax's estimates, through the public interface."""
        data = lj.Sample.right_censored(time, event) if self.peer in ("gamma", "cure") else time
        fit = lj.fit(self.family(), data, self.method, start=self.truth if self.local else None)
        return np.stack(list(fit.params.values()), axis=-1)

    def values(self, estimates: np.ndarray, time: np.ndarray, event: np.ndarray) -> np.ndarray:
        """The objective at each sample's estimate."""
        with np.errstate(all="ignore"):
            rows = zip(estimates, time, event, strict=False)
            return np.array([self.objective(np, special, *row) for row in rows])


def _complete(time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return time, np.ones(time.shape, bool)


def draw_weibull(rng: np.random.Generator, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    return _complete(2.0 * rng.weibull(1.5, shape))


def _draw_rtgle(rng: np.random.Generator, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    h = rng.gamma(1 + (rng.random(shape) < 0.8)) ** (1 / 1.5)
    return _complete(2 * h / (1.2 + np.sqrt(1.2**2 + h)))


def _draw_maxwell(rng: np.random.Generator, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    return _complete(np.sqrt(rng.gamma(1.5, size=shape)))


def _draw_gamma(rng: np.random.Generator, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Independent exponential censoring, at the rate that hides 30% of the failures."""
    rate = optimize.brentq(lambda r: (1 + 2.0 * r) ** -2.5 - 0.7, 0, 10)
    life, limit = (
        stats.gamma.rvs(2.5, scale=2.0, size=shape, random_state=rng),
        rng.exponential(1 / rate, shape),
    )
    return np.minimum(life, limit), life <= limit


def draw_mixture(rng: np.random.Generator, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    return _complete(
        np.where(rng.random(shape) < 0.35, 2 * rng.weibull(1.5, shape), 8 * rng.weibull(4, shape))
    )


def _draw_cure(rng: np.random.Generator, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    life, limit = (
        np.where(rng.random(shape) < 0.3, np.inf, 2 * rng.weibull(1.5, shape)),
        rng.uniform(3, 8, shape),
    )
    return np.minimum(life, limit), life <= limit


def _weibull_density(xp: Any, shape: Any, scale: Any, x: Any) -> Any:
    return shape / scale * (x / scale) ** (shape - 1) * xp.exp(-((x / scale) ** shape))


def _mixture(xp: Any, sp: Any, p: Any, x: Any, event: Any) -> Any:
    first, second = _weibull_density(xp, p[0], p[1], x), _weibull_density(xp, p[2], p[3], x)
    return -xp.sum(xp.log(p[4] * first + (1 - p[4]) * second))


def _cure(xp: Any, sp: Any, p: Any, x: Any, event: Any) -> Any:
    survival = p[2] + (1 - p[2]) * xp.exp(-((x / p[1]) ** p[0]))
    return -xp.sum(xp.log(xp.where(event, (1 - p[2]) * _weibull_density(xp, p[0], p[1], x), survival)))


def _weibull(xp: Any, sp: Any, p: Any, x: Any, event: Any) -> Any:
    return -xp.sum(xp.log(p[0] / p[1]) + (p[0] - 1) * xp.log(x / p[1]) - (x / p[1]) ** p[0])


def _rtgle(xp: Any, sp: Any, p: Any, x: Any, event: Any) -> Any:
    h = p[0] * x + p[1] * x * x / 2
    z = h ** p[2]
    return -xp.sum(xp.log(p[2] * (p[0] + p[1] * x) * z / h * (1 - p[3] + p[3] * z)) - z)


def _maxwell(xp: Any, sp: Any, p: Any, x: Any, event: Any) -> Any:
    z = xp.maximum((xp.sort(x) - p[0]) / p[1], 0)
    cdf = sp.erf(z) - 2 * z * xp.exp(-z * z) / np.sqrt(np.pi)
    return xp.sum((cdf - np.arange(1, len(x) + 1) / (len(x) + 1)) ** 2)


def _gamma(xp: Any, sp: Any, p: Any, x: Any, event: Any) -> Any:
    z = x / p[1]
    density = p[0] * xp.log(z) - z - sp.gammaln(p[0]) - xp.log(x)
    return -xp.sum(xp.where(event, density, xp.log(sp.gammaincc(p[0], z))))


@cache
def _own_weibull() -> Any:
    return lj.define(
        "own_weibull",
        parameters={"shape": "(0, inf)", "scale": "(0, inf)"},
        logsf=lambda x, shape, scale: -((x / scale) ** shape),
    )


_POSITIVE = (1e-8, np.inf)
_WEIBULL = ({"shape": 1.5, "scale": 2.0}, [_POSITIVE] * 2, draw_weibull, _weibull)
_RTGLE = (
    {"alpha": 1.2, "beta": 0.5, "gamma": 1.5, "p": 0.8},
    [_POSITIVE] * 3 + [(0, 1)],
    _draw_rtgle,
    _rtgle,
)
_MAXWELL = ({"mu": 0.0, "sigma": 1.0}, [(-np.inf, np.inf), _POSITIVE], _draw_maxwell, _maxwell)
_GAMMA = ({"shape": 2.5, "scale": 2.0}, [_POSITIVE] * 2, _draw_gamma, _gamma)
_SHARE = (1e-8, 1 - 1e-8)
_MIXTURE = (
    {"shape_1": 1.5, "scale_1": 2.0, "shape_2": 4.0, "scale_2": 8.0, "weight": 0.35},
    [_POSITIVE] * 4 + [_SHARE],
    draw_mixture,
    _mixture,
)
_CURE = ({"shape": 1.5, "scale": 2.0, "cure": 0.3}, [_POSITIVE] * 2 + [_SHARE], _draw_cure, _cure)

JOBS = (
    Job("Weibull ML", "weibull", lambda: lj.Weibull, *_WEIBULL),
    Job("RTGLE ML, one start", "rtgle", lambda: lj.RTGLE, *_RTGLE),
    Job("Maxwell least squares", "maxwell", lambda: lj.Maxwell, *_MAXWELL, method="ls"),
    Job("gamma ML, 30% right-censored", "gamma", lambda: lj.Gamma, *_GAMMA),
    Job("Weibull ML, a user's own family", "weibull", _own_weibull, *_WEIBULL),
    Job("RTGLE ML, global search", "rtgle", lambda: lj.RTGLE, *_RTGLE, local=False),
    Job("two-Weibull mixture, one start", "mixture", lambda: lj.mixture("weibull", "weibull"), *_MIXTURE),
    Job("Weibull with a cured share, one start", "cure", lambda: lj.cure("weibull"), *_CURE),
)
