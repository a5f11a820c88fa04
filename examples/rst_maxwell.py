"""Kumar and Gupta (2026): the reflected-shifted-truncated Maxwell law."""

from functools import cache
from typing import Any

import numpy as np
from paper import CELL, Run, by_parameters, listing, main

import lifejax as lj

SETTINGS = [(1.5, 5.0), (2.5, 5.0), (2.5, 10.0)]
# The paper does not fit the Weibull.
FAMILIES = [
    *("rst_maxwell", "lomax", "rst_lindley", "rst_lomax"),
    *("maxwell_theta", "inverse_maxwell", "lindley", "weibull"),
]


def properties(run: Run) -> None:
    theta, k = np.meshgrid([0.5, 2.5, 5.0, 7.5], [3.0, 4.0, 5.0, 10.0])
    d = lj.RSTMaxwell(theta=theta.ravel(), k=k.ravel())
    columns = {"mean": d.mean(), "median": d.median(), "mode": d.mode()}
    columns |= {"variance": d.var(), "skewness": d.skewness(), "kurtosis": d.kurtosis()}
    run.table("properties", "Table 1", by_parameters(d, columns))

    strength, stress = lj.RSTMaxwell(*SETTINGS[0]), lj.RSTMaxwell(*SETTINGS[1])
    values = {"P(stress < strength)": strength.stress_strength(stress)}
    run.table("stress_strength", f"Strength {strength} against stress {stress}", listing(values))


def study(run: Run) -> None:
    found = lj.simulate(
        {f"theta={theta:g} k={k:g}": lj.RSTMaxwell(theta, k) for theta, k in SETTINGS},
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
    run.comparisons(comparisons(run), ["loglik", "aic", "bic"])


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
