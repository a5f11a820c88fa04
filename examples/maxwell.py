"""Arslan, Acitas and Senoglu: estimators of the two-parameter Maxwell law, complete and censored."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jax.numpy as jnp
import numpy as np
from paper import CELL, Run, listing, main

import lifejax as lj

STANDARD = lj.Maxwell(mu=0.0, sigma=1.0)
WIDE = lj.Maxwell(mu=0.0, sigma=2.0)
# The paper does not fit the plain Weibull.
RIVALS = {
    "carbon_fibre_100": ["exponentiated_weibull", "exponentiated_exponential", "weibull"],
    "windmill": ["modified_weibull", "weibull"],
}


def properties(run: Run) -> None:
    d, information = STANDARD, lj.fisher_information(STANDARD)
    values = {"mean": d.mean(), "variance": d.var(), "mode": d.mode(), "median": d.median()}
    values |= {
        "information(mu, mu)": information[0, 0],
        "information(mu, sigma)": information[0, 1],
        "information(sigma, sigma)": information[1, 1],
        "n var(mu estimate), for large n": np.linalg.inv(information)[0, 0],
    }
    run.table("properties", f"Properties of {d}", listing(values))


@cache
def kept_below_the_data(method: str) -> Callable[[Any], dict[str, Any]]:
    """An estimator with the paper's rule: a location above the smallest value moves to just below it."""

    def estimate(x: Any) -> dict[str, Any]:
        fit = lj.fit(lj.Maxwell, x, method)
        mu = jnp.where(fit.params["mu"] > x.min(), x.min() - 1e-4, fit.params["mu"])
        return {"mu": jnp.where(fit.ok, mu, jnp.nan), "sigma": fit.params["sigma"]}

    return estimate


def study(run: Run) -> None:
    # The paper's tables of the moment estimator divide the variance by n - 1.
    others = run.pick(["mml", "mom_n1", "ls"], ["mml"])
    design = {
        "methods": {"mle": "mle"} | {method: kept_below_the_data(method) for method in others},
        "replications": run.count(lambda n: 100_000 // n),
    }
    found = lj.simulate({"standard": STANDARD}, n=run.pick([10, 20, 50, 120], 10), **design)
    table = found.summary().set_index(CELL)
    table["neg_bias"] = -table["bias"]
    title = "Table 1. The paper's bias is the truth minus the mean estimate, here neg_bias"
    run.table("study", title, table, ["neg_bias", "variance", "mse", "deficiency"], "parameter")
    print(found.note())

    departures = {
        "outlier": STANDARD,
        "mixture": lj.Mixture([STANDARD, WIDE], [0.8, 0.2]),
        "contamination": lj.Mixture([STANDARD, lj.Weibull(shape=0.8046, scale=1.0)], [0.9, 0.1]),
    }
    found = lj.simulate(
        departures, n=run.pick([10, 20, 50], 10), truth=STANDARD, outliers=[(WIDE, 0.1), None, None], **design
    )
    table, title = found.summary().set_index(CELL), "Table 2: departures from the model"
    run.table("robustness", title, table, ["mean", "variance", "mse", "deficiency"], "parameter")
    print(found.note())


@cache
def comparisons(run: Run) -> dict[tuple[str, str], Any]:
    found = {}
    for name, rivals in run.pick(RIVALS, {"windmill": []}).items():
        x = lj.datasets.load(name)
        found[name, "mle"] = lj.compare(x, ["maxwell", *rivals])
        found[name, "mml"] = lj.compare(x, "maxwell", "mml")
    return found


def application(run: Run) -> None:
    # The paper's modified Weibull row for the windmill matches a fit to this sample, not to the full one.
    middle = lj.Sample.type2(np.sort(lj.datasets.load("windmill"))[2:-3], r1=2, r2=3)
    censored = {
        ("windmill r1=2 r2=3", method): lj.compare(middle, families, method)
        for method, families in run.pick(
            {"mle": ["maxwell", "modified_weibull"], "mml": "maxwell"}, {"mml": "maxwell"}
        ).items()
    }
    run.comparisons(comparisons(run) | censored, ["loglik", "aic", "aicc"])


def figures(run: Run) -> None:
    ranks = np.arange(1, 101)
    with run.figure("shapes", 1, 2) as (left, right):
        lj.plot.pdf(lj.Maxwell(mu=0.0, sigma=[0.5, 1.0, 1.5, 2.0]), (0, 5), ax=left)
        right.plot(ranks, 1 + 1 / STANDARD.ppf(ranks / 101) ** 2, ".")
        right.set(xlabel="Rank i of 100", ylabel="MML weight, $1 + 1/t_i^2$", ylim=(0, None))

    fits = {name: found for (name, method), found in comparisons(run).items() if method == "mle"}
    with run.figure("application", 1, len(fits)) as axes:
        for ax, (name, found) in zip(axes, fits.items(), strict=True):
            lj.plot.pdf(found, band=False, ax=ax).set_title(name)


if __name__ == "__main__":
    main("maxwell", __doc__, properties, study, application, figures)
