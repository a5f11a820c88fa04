"""Samples and fits that the plot and report tests share."""

import functools
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import lifejax as lj

TIMES = stats.weibull_min(1.8, scale=10.0).rvs(30, random_state=2)
LIMITS = np.random.default_rng(0).uniform(4, 25, 30)
SEEN, FAILED = np.minimum(TIMES, LIMITS), TIMES < LIMITS
ENTRY = np.minimum(0.9 * TIMES, np.linspace(1, 3, 30))
SAMPLES = {
    "complete": TIMES,
    "right": lj.Sample.right_censored(SEEN, FAILED),
    "grouped": lj.Sample.intervals([-np.inf, 4, 8, 12, 16], [4, 8, 12, 16, np.inf], weights=[4, 10, 8, 5, 3]),
    "late": lj.Sample.exact(TIMES, entry=ENTRY),
    "no failures": lj.Sample.right_censored(SEEN, np.zeros(30)),
}


@functools.cache
def fitted(name):
    # A row of a batch, which does not warn when it has no estimate.
    return lj.fit(lj.Weibull, [SAMPLES[name]])[0]


@functools.cache
def small_study():
    def shaky(x):
        return {"shape": jnp.where(x.mean() > 10, jnp.nan, 2.0), "scale": x.mean()}

    laws = {"<i>$wear$</i>": lj.Weibull(1.8, 10.0)}
    return lj.simulate(
        laws, n=[10, 30], methods={"mle": "mle", "_$own$": shaky}, replications=60, progress=False
    )


DATA = Path(__file__).parents[2] / "examples" / "data"
MOTORS, VETERAN = (pd.read_csv(DATA / f"{name}.csv") for name in ("motors", "veteran"))


@functools.cache
def motors():
    sample = lj.Sample.right_censored(MOTORS.time, MOTORS.event)
    return lj.fit("weibull", sample, covariates=MOTORS, formula="arrhenius(temp)")


@functools.cache
def veteran():
    sample = lj.Sample.right_censored(VETERAN.time, VETERAN.event)
    return lj.fit("weibull", sample, covariates=VETERAN, formula="karno + celltype")


def drawn(plot, *arguments, **options):
    return plot(*arguments, ax=Figure().subplots(), **options)


def points(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata().T


def band_at(ax, x, place=0):
    outline = ax.collections[place].get_paths()[0].vertices
    return np.unique(outline[outline[:, 0] == x, 1])
