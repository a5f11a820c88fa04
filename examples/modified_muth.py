"""Barakat et al. (2026): the modified Muth law, its entropies and six estimators."""

from functools import cache
from typing import Any

import jax
import numpy as np
import pandas as pd
from paper import CELL, Run, ageing, frame, listing, main
from scipy import integrate, stats

import lifejax as lj

STANDARD = lj.ModifiedMuth(theta=1.0)
MUTH = lj.families["muth"](alpha=1.0)
SETTINGS = [0.5, 1.0, 2.0]
ENTROPIES = ["renyi_entropy", "tsallis_entropy", "havrda_charvat_entropy", "arimoto_entropy"]
FAMILIES = [
    *("modified_muth", "maxwell_theta", "muth", "scaled_muth", "truncated_muth_weibull", "weibull"),
    *("exponentiated_weibull", "exponentiated_rayleigh", "exponentiated_exponential", "singh_maddala"),
    *("power_lomax", "dagum", "kies", "gamma", "nakagami"),
]
STRENGTH = lj.datasets.load("carbon_fibre_69")


@cache
def entropies() -> pd.DataFrame:
    order = np.arange(3, 41) / 10
    values = {name: np.asarray(getattr(STANDARD, name)(order)) for name in ENTROPIES}
    return pd.DataFrame(values, index=pd.Index(order, name="order"))


def closed_mgf(t: float) -> float:
    """The MGF at theta = 1. SciPy's incomplete gamma function takes no negative order, hence the integral."""
    upper_gamma, _ = integrate.quad(lambda u: u**t * np.exp(-u), 1, np.inf)
    return (np.e * (t**2 + t + 1) * upper_gamma + t + 1) / 2


def properties(run: Run) -> None:
    d = STANDARD
    values: dict[str, Any] = {f"moment_{r}": d.moment(r) for r in (1, 2, 3, 4)}
    values |= {
        "variance": d.var(),
        "skewness": d.skewness(),
        "kurtosis": d.kurtosis(),
        "coefficient_of_variation": d.coefficient_of_variation(),
        "exp(median)": np.exp(d.median()),
        "mode": d.mode(),
        "extropy": d.extropy(),
        "hazard(1)": d.hazard(1.0),
        "cumulative_hazard(1)": d.cumulative_hazard(1.0),
        "reversed_hazard(1)": d.reversed_hazard(1.0),
        "mean_residual_life(1)": d.mean_residual_life(1.0),
    }
    run.table("properties", f"Properties of {d}", listing(values), digits=7)
    run.table("entropies", "Entropies", entropies().loc[[0.5, 0.7, 1.0, 1.5, 2.0, 3.0]])

    t = np.array([-2.5, -1.0, 0.5, 1.0, 2.0, 3.0])
    mgf = pd.DataFrame({"t": t, "mgf": np.asarray(d.mgf(t)), "closed_form": list(map(closed_mgf, t))})
    run.table("mgf", "The moment generating function", mgf.set_index("t"), digits=7)

    run.table("ageing", "Shapes and ageing", ageing(lj.ModifiedMuth(SETTINGS)))
    orders = frame({"muth": d.stochastic_orders(MUTH)._asdict()}, ["against"])
    run.table("orders", f"{d} against {MUTH}. Larger means longer-lived", orders)


@cache
def simulation(run: Run) -> lj.Study:
    return lj.simulate(
        {f"theta={theta:g}": lj.ModifiedMuth(theta) for theta in run.pick(SETTINGS, [1.0])},
        n=run.pick([50, 75, 100, 150, 500, 1000], 75),
        methods=run.pick(["mle", "mps", "ls", "wls", "cvm", "ad"], ["mle", "mps"]),
        replications=run.count(1000),
    )


def study(run: Run) -> None:
    table = simulation(run).summary().set_index(CELL).droplevel("parameter")
    title = "Estimates of theta, and 95% Wald intervals"
    run.table("study", title, table, ["mean", "rmse", "mre", "coverage", "length"])
    print(simulation(run).note())


@cache
def comparison(run: Run) -> Any:
    return lj.compare(STRENGTH, run.pick(FAMILIES, FAMILIES[:2]))


def description(x: np.ndarray) -> dict[str, float]:
    return {
        "n": len(x),
        "minimum": x.min(),
        "median": np.median(x),
        "mean": x.mean(),
        "maximum": x.max(),
        "sd": x.std(ddof=1),
        "skewness": stats.skew(x),
        "kurtosis": stats.kurtosis(x, fisher=False),
    }


def application(run: Run) -> None:
    run.table("data", "The carbon fibre data", listing(description(STRENGTH)), digits=7)
    # The paper's data are strengths in GPa minus 1, with two apparent copying slips.
    repaired = pd.Series(STRENGTH).replace({0.0312: 0.312, 0.977: 0.997}).to_numpy()
    found = {("carbon_fibre_69", "mle"): comparison(run)}
    for name, x in {"slips repaired": repaired, "in GPa": repaired + 1}.items():
        found[name, "mle"] = lj.compare(x, run.pick(["modified_muth", "weibull"], "modified_muth"))
    criteria = ["aic", "aicc", "bic", "hqic", "caic", "ks", "ks_p", "cvm", "cvm_p", "ad", "ad_p"]
    run.comparisons(found, ["loglik", *criteria, "w_star", "a_star"])

    fit = lj.fit(lj.ModifiedMuth, STRENGTH)
    functions = {
        "theta": lambda d: d.theta,
        "sf(1.5)": lambda d: d.sf(1.5),
        "hazard(1.5)": lambda d: d.hazard(1.5),
    }
    rows = {}
    for name, function in functions.items():
        estimate = fit.estimate(function)
        rows[name] = {key: float(getattr(estimate, key)) for key in ("value", "se", "low", "high")}
    run.table("intervals", "95% Wald intervals, by the delta method", frame(rows, ["quantity"]))


def figures(run: Run) -> None:
    laws: dict[str, lj.Distribution] = {"modified Muth, theta = 1": STANDARD}
    if not run.quick:
        laws["Muth, alpha = 1"] = MUTH
    with run.figure("shapes", 2, 2) as axes:
        for ax, plot in zip(axes, [lj.plot.pdf, lj.plot.cdf, lj.plot.sf, lj.plot.hazard], strict=True):
            plot(laws, (0, 3), ax=ax)
    with run.figure("reliability", 2, 2) as axes:
        lj.plot.mean_residual_life(STANDARD, (0, 3), ax=axes[0])
        lj.plot.cumulative_hazard(STANDARD, (0, 3), ax=axes[1])
        lj.plot.reversed_hazard(STANDARD, (0.2, 3), ax=axes[2])
        entropies().plot(ax=axes[3], xlabel="Order", ylabel="Entropy")

    found = simulation(run)
    with run.figure("study", len(found.settings), 2) as axes:
        for row, setting in zip(axes.reshape(-1, 2), found.settings, strict=True):
            for ax, measure in zip(row, ["mre", "rmse"], strict=True):
                lj.plot.study(found, measure, setting=setting, ax=ax).set_title(setting)

    fits = {name: fit for name, fit in comparison(run).fits.items() if fit.ok}
    shown = run.pick(list(fits), ["modified_muth"])
    for name, plot in {"qq": lj.plot.qq, "densities": lj.plot.pdf, "cdfs": lj.plot.cdf}.items():
        with run.figure(name, *run.pick((4, 4), (1, 1))) as axes:
            for ax, family in zip(axes, shown, strict=False):
                plot(fits[family], ax=ax, **({} if name == "qq" else {"band": False})).set_title(family)
            for ax in axes[len(shown) :]:
                ax.remove()

    fit, theta = fits["modified_muth"], np.linspace(0.9, 2.0, 100)
    score = jax.jit(jax.vmap(lambda value: lj.score(lj.ModifiedMuth(value), STRENGTH)[0]))
    with run.figure("likelihood", 1, 3) as (left, middle, right):
        left.plot(theta, lj.ModifiedMuth(theta).logpdf(STRENGTH[:, None]).sum(axis=0))
        middle.plot(theta, score(theta))
        middle.axhline(0, color="grey", linewidth=0.8)
        for ax, label in ((left, "Log-likelihood"), (middle, "Score")):
            ax.axvline(fit.params["theta"], color="grey", linestyle=":")
            ax.set(xlabel="theta", ylabel=label)
        lj.plot.sf(fit, ax=right)


if __name__ == "__main__":
    main("modified_muth", __doc__, properties, study, application, figures)
