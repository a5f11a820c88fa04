"""Hammood, Awaad and Jalil: the truncated Rayleigh-Lomax law."""

from functools import cache
from typing import Any

import numpy as np
from paper import Run, by_parameters, main

import lifejax as lj

LAWS = lj.TruncatedRayleighLomax(
    beta=[0.5, 0.5, 0.5, 1.0, 2.0],
    theta=[2.5, 2.0, 2.5, 3.0, 0.6],
    b=[1.5, 1.5, 1.5, 4.0, 0.9],
    a=[3.0, 3.0, 1.0, 1.0, 4.0],
)
LIFETIMES = lj.datasets.load("aarset")
# The paper gives no truncation point, so it is the longest life. A Rayleigh-Pareto law cannot tell b from p,
# so p is held at its published value.
FIXED = {
    "truncated_rayleigh_lomax": {"a": 86.0},
    "truncated_rayleigh_pareto": {"a": 86.0, "p": 10.959},
    "rayleigh_pareto": {"p": 0.419},
    "rayleigh_lomax": {},
    "lomax": {},
}


def properties(run: Run) -> None:
    d = LAWS
    columns = {
        "prob_negative": d.cdf(0.0),
        "mean": d.mean(),
        "median": d.median(),
        "mode": d.mode(),
        "variance": d.var(),
        "skewness": d.skewness(),
        "kurtosis": d.kurtosis(),
        "coefficient_of_variation": d.coefficient_of_variation(),
    }
    run.table("properties", "Location and shape", by_parameters(d, columns))
    columns = {"hazard(0.5)": d.hazard(0.5), "median of 5: pdf(0.5)": d.order_statistic(3, 5).pdf(0.5)}
    if not run.quick:
        columns |= {
            "reversed_hazard(0.5)": d.reversed_hazard(0.5),
            "cumulative_hazard(0.5)": d.cumulative_hazard(0.5),
            "mgf(0.5)": d.mgf(0.5),
            "renyi_entropy(2)": d.renyi_entropy(2.0),
        }
    run.table("others", "Other properties", by_parameters(d, columns))


def study(run: Run) -> None:
    print("The paper has no simulation study.")


@cache
def comparison(run: Run) -> Any:
    """The paper's five families, and the simpler laws that their likelihoods climb towards."""
    power = lj.define("power_law", {"c": "(0, inf)"}, cdf=lambda x, c: (x / 86.0) ** c, support=(0, 86.0))
    families = run.pick([*FIXED, power, "weibull", "exponential"], ["truncated_rayleigh_lomax", power])
    return lj.compare(LIFETIMES, families, fixed={name: FIXED[name] for name in FIXED if name in families})


def application(run: Run) -> None:
    found = {("aarset", "mle"): comparison(run)}
    # On 40 exact quantiles of the first law both of the paper's estimators exist.
    quantiles = np.asarray(lj.TruncatedRayleighLomax(0.5, 2.5, 1.5, 3.0).ppf(np.arange(1, 41) / 41))
    family = "truncated_rayleigh_lomax"
    for method in run.pick(["mle", "ls"], ["mle"]):
        found["40 quantiles", method] = lj.compare(quantiles, family, method, fixed={family: {"a": 3.0}})
    run.comparisons(found, ["loglik", "aic", "bic", "hqic", "aicc"])


def figures(run: Run) -> None:
    with run.figure("shapes", 2, 2) as axes:
        for ax, plot in zip(axes, [lj.plot.pdf, lj.plot.cdf, lj.plot.sf, lj.plot.hazard], strict=True):
            plot(LAWS, (-2, 4), ax=ax)
            ax.get_legend().set_visible(plot is lj.plot.cdf)
    with run.figure("application") as (ax,):
        limits = {name: fit for name, fit in comparison(run).fits.items() if name not in FIXED}
        lj.plot.cdf(limits, band=False, ax=ax).set_title("The limiting laws on Aarset's data")


if __name__ == "__main__":
    main("truncated_rayleigh_lomax", __doc__, properties, study, application, figures)
