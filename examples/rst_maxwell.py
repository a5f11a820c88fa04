"""Kumar and Gupta (2026): the reflected-shifted-truncated Maxwell law."""

from functools import cache
from typing import Any

import numpy as np
from paper import CELL, Run, ageing, by_parameters, frame, main

import lifejax as lj

SETTINGS = [(1.5, 5.0), (2.5, 5.0), (2.5, 10.0)]
# A law is the larger in every order if its theta is no larger and its k no smaller. The last pair is not so.
PAIRS = [((1.5, 5.0), (2.5, 5.0)), ((1.5, 5.0), (2.5, 4.0)), ((2.5, 5.0), (1.5, 4.0))]
CENSORING_TIME = 1.7
# The paper does not fit the Weibull.
FAMILIES = [
    *("rst_maxwell", "lomax", "rst_lindley", "rst_lomax"),
    *("maxwell_theta", "inverse_maxwell", "lindley", "weibull"),
]


def label(theta: float, k: float) -> str:
    return f"theta={theta:g} k={k:g}"


def properties(run: Run) -> None:
    theta, k = np.meshgrid([0.5, 2.5, 5.0, 7.5], [3.0, 4.0, 5.0, 10.0])
    d = lj.RSTMaxwell(theta=theta.ravel(), k=k.ravel())
    columns = {"mean": d.mean(), "median": d.median(), "mode": d.mode()}
    columns |= {"variance": d.var(), "skewness": d.skewness(), "kurtosis": d.kurtosis()}
    run.table("properties", "Table 1", by_parameters(d, columns))

    run.table("ageing", "Shapes and ageing: the hazard never falls", ageing(d))

    if not run.quick:
        columns = {
            "iqr": d.iqr(),
            "galton_skewness": d.galton_skewness(),
            "moors_kurtosis": d.moors_kurtosis(),
        }
        run.table("quantiles", "Quantile measures, on the grid of Table 1", by_parameters(d, columns))

    laws = {(label(*a), label(*b)): (lj.RSTMaxwell(*a), lj.RSTMaxwell(*b)) for a, b in PAIRS}
    rows = {key: {"reliability": float(a.stress_strength(b))} for key, (a, b) in laws.items()}
    run.table("stress_strength", "P(stress < strength)", frame(rows, ["strength", "stress"]))
    if not run.quick:
        orders = {key: a.stochastic_orders(b)._asdict() for key, (a, b) in laws.items()}
        run.table("orders", "The first law against the second", frame(orders, ["first", "second"]))


def study(run: Run) -> None:
    found = lj.simulate(
        {label(theta, k): lj.RSTMaxwell(theta, k) for theta, k in SETTINGS},
        n=run.pick([10, 30, 50, 100], 50),
        replications=run.count(1000),
    )
    table = found.summary().set_index(CELL).droplevel("method")
    title = "Table 2: maximum likelihood, with 95% Wald intervals"
    run.table("study", title, table, ["mean", "mse", "coverage", "length", "used"])
    print(found.note())


@cache
def comparisons(run: Run) -> dict[tuple[str, str], Any]:
    return {
        (name, "mle"): lj.compare(lj.datasets.load(name), run.pick(FAMILIES, FAMILIES[:2]))
        for name in run.pick(["glass_fibre_15mm", "glass_fibre_150mm"], ["glass_fibre_150mm"])
    }


def application(run: Run) -> None:
    # The paper derives the censored likelihood. This sample is our own use of it.
    x = lj.datasets.load("glass_fibre_15mm")
    sample = lj.Sample.right_censored(np.minimum(x, CENSORING_TIME), x <= CENSORING_TIME)
    censored = {(f"glass_fibre_15mm censored at {CENSORING_TIME}", "mle"): lj.compare(sample, "rst_maxwell")}
    run.comparisons(comparisons(run) | censored, ["loglik", "aic", "bic"])


def figures(run: Run) -> None:
    laws = lj.RSTMaxwell(theta=[0.5, 2.5, 7.5, 1.5, 7.5], k=[3.0, 3.0, 3.0, 5.0, 5.0])
    with run.figure("shapes", 2, 2) as axes:
        for ax, plot in zip(axes, [lj.plot.pdf, lj.plot.cdf, lj.plot.sf, lj.plot.hazard], strict=True):
            plot(laws, (0, 5), ax=ax)

    found = comparisons(run)
    with run.figure("application", 1, len(found)) as axes:
        for ax, ((name, _), comparison) in zip(axes, found.items(), strict=True):
            fits = {family: fit for family, fit in sorted(comparison.fits.items()) if fit.ok}
            lj.plot.pdf(fits, band=False, ax=ax).set_title(name)


if __name__ == "__main__":
    main("rst_maxwell", __doc__, properties, study, application, figures)
