"""Arslan, Acitas and Senoglu: estimators of the two-parameter Maxwell law, complete and censored."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd
from paper import CELL, Run, frame, listing, main

import lifejax as lj

STANDARD = lj.Maxwell(mu=0.0, sigma=1.0)
WIDE = lj.Maxwell(mu=0.0, sigma=2.0)
# (n, r1, r2): of n values, the r1 smallest and r2 largest are not seen.
CENSORED = [(20, 2, 2), (50, 5, 5), (50, 0, 15), (100, 10, 20)]
# The paper does not fit the plain Weibull.
RIVALS = {
    "carbon_fibre_100": ["exponentiated_weibull", "exponentiated_exponential", "weibull"],
    "windmill": ["modified_weibull", "weibull"],
}


def properties(run: Run) -> None:
    d, information = STANDARD, lj.fisher_information(STANDARD)
    values = {"mean": d.mean(), "variance": d.var(), "mode": d.mode(), "median": d.median()}
    values |= {
        "skewness": d.skewness(),
        "kurtosis": d.kurtosis(),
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
    # The paper defines the moment estimator with divisor n (mom), but its tables match n - 1 (mom_n1).
    others = run.pick(["mml", "mom", "mom_n1", "ls"], ["mml"])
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


def censored_study(run: Run) -> None:
    summaries, correlations, notes = [], {}, []
    for n, r1, r2 in run.pick(CENSORED, CENSORED[:1]):
        setting, plan = f"r1={r1} r2={r2}", lj.censoring.type2(r1=r1, r2=r2)
        found = lj.simulate({setting: STANDARD}, n, ["mle", "mml"], run.count(10_000), censoring=plan)
        summaries.append(found.summary().set_index(CELL))
        ml, mml = (found.estimates(method=method)[["mu", "sigma"]] for method in found.methods)
        correlations[setting, n] = ml.corrwith(mml).to_dict()
        notes.append(f"{setting}, n={n}: {found.note()}")
    title = "The paper's estimators for doubly censored samples, with 95% Wald intervals"
    run.table("censored", title, pd.concat(summaries), ["bias", "mse", "coverage", "length"], "parameter")
    print(*notes, sep="\n")
    run.table("correlations", "Correlation of ML with MML", frame(correlations, ["setting", "n"]))


def mml_errors(run: Run) -> None:
    n = 500
    known = {"sigma": {"sigma": 1.0}}
    if not run.quick:
        known |= {"mu": {"mu": 0.0}, "nothing": {}}
    found = lj.simulate(
        dict.fromkeys(known, STANDARD), n, "mml", run.count(10_000), fixed=list(known.values())
    )
    names = list(STANDARD.params)
    information = pd.DataFrame(np.asarray(lj.fisher_information(STANDARD)), names, names)
    # Lemma 3.1 gives mu the variance sigma^2 / m, with m the sum of the weights. Lemma 3.2 has a chi-square
    # law with n degrees of freedom, where there are 3n.
    lemmas = {"sigma": n / mml_weights(n).sum(), "mu": 1 / 2, "nothing": np.nan}
    rows = {}
    for setting, fixed in known.items():
        fits, free = found.estimates(setting), [name for name in names if name not in fixed]
        bounds = np.diag(np.linalg.inv(information.loc[free, free]))
        for name, bound in zip(free, bounds, strict=True):
            rows[setting, name] = {
                "lemma": lemmas[setting],
                "from_information": bound,
                "from_se": n * (fits[f"{name}_se"] ** 2).mean(),
                "simulated": n * fits[name].var(),
            }
    title = f"n times the variance of MML estimates at n = {n}. from_se is the mean of what fit.se implies"
    run.table("mml_errors", title, frame(rows, ["known", "parameter"]))
    print(found.note())


def mml_weights(n: int) -> np.ndarray:
    return 1 + 1 / np.asarray(STANDARD.ppf(np.arange(1, n + 1) / (n + 1))) ** 2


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
    with run.figure("shapes", 1, 2) as (left, right):
        lj.plot.pdf(lj.Maxwell(mu=0.0, sigma=[0.5, 1.0, 1.5, 2.0]), (0, 5), ax=left)
        right.plot(np.arange(1, 101), mml_weights(100), ".")
        right.set(xlabel="Rank i of 100", ylabel="MML weight, $1 + 1/t_i^2$", ylim=(0, None))

    fits = {name: found for (name, method), found in comparisons(run).items() if method == "mle"}
    with run.figure("application", 1, len(fits)) as axes:
        for ax, (name, found) in zip(axes, fits.items(), strict=True):
            lj.plot.pdf(found, band=False, ax=ax).set_title(name)


if __name__ == "__main__":
    main("maxwell", __doc__, properties, study, censored_study, mml_errors, application, figures)
