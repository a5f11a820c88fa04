"""Arshad, Khetan, Kumar and Pathak: the record-based transmuted generalized linear exponential law."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from lbfgsb import lbfgsb
from paper import CELL, Run, ageing, by_parameters, frame, listing, main

import lifejax as lj

BASE = {"alpha": 0.5, "beta": 0.5, "gamma": 1.2, "p": 0.2}
VARIED = {
    "alpha": [1.0, 1.5, 2.0, 2.5, 3.0, 3.5],
    "beta": [1.0, 1.5, 2.0, 2.5, 3.0, 3.5],
    "gamma": [0.5, 1.0, 1.5, 2.0, 2.5, 3.0],
    "p": [0.0, 0.4, 0.5, 0.6, 0.8, 1.0],
}
SETTINGS = {
    "A": (1.2, 0.5, 1.5, 0.8),
    "B": (1.1, 1.2, 2.0, 0.8),
    "C": (0.8, 0.8, 1.0, 0.7),
    "D": (0.8, 0.5, 0.8, 0.7),
}
METHODS = ["mle", "ls", "wls", "ad", "cvm"]
PAPER_REPLICATIONS = 5000
# A short run has wide Monte Carlo errors, and so agrees with the paper more often than a long one.
SHORT_RUN = 600
# Two searches that end this close in every parameter are taken to have found the same point.
SAME_END = 0.05
# The parts of the study whose published values we hold: the methods, by setting and n.
RECORDED = {("A", 50): METHODS, ("A", 200): ["mle"], ("C", 200): ["mle"], ("D", 20): ["mle"]}
# The lower bounds keep L-BFGS-B from trying alpha = beta = 0 or gamma = 0, which are not laws.
BOUNDS = [(1e-8, np.inf), (1e-8, np.inf), (1e-8, np.inf), (0.0, 1.0)]
SHAPES = [(0.5, 0.5, 1.2, 0.2), (0.5, 0.5, 0.7, 0.2), (0.5, 0.0, 0.5, 0.2)]
COUNTEREXAMPLE = (0.5, 0.5, 0.8, 0.9)
IN_THE_PAPER = [
    *("rtgle", "rt_weibull", "transmuted_weibull", "weibull", "rt_linear_exponential"),
    *("linear_exponential", "transmuted_log_logistic", "transmuted_lindley"),
]
FURTHER_SUBMODELS = ["generalized_linear_exponential", "exponential"]


def properties(run: Run) -> None:
    rows = [BASE, *(BASE | {name: value} for name, values in VARIED.items() for value in values)]
    d = lj.RTGLE(**{name: np.array([row[name] for row in rows]) for name in BASE})
    quantiles = {
        "median": d.median(),
        "iqr": d.iqr(),
        "galton_skewness": d.galton_skewness(),
        "moors_kurtosis": d.moors_kurtosis(),
        "moors_with_0.325": (d.ppf(0.875) - d.ppf(0.625) + d.ppf(0.325) - d.ppf(0.125)) / d.iqr(),
    }
    title = "Quantile measures (Table 2). The last column has Q(0.325) for Q(0.375), as the paper does"
    run.table("quantiles", title, by_parameters(d, quantiles))
    moments = {f"moment_{r}": d.moment(r) for r in (1, 2, 3, 4)}
    moments |= {"variance": d.var(), "skewness": d.skewness(), "kurtosis": d.kurtosis()}
    run.table("moments", "Moments (Table 3)", by_parameters(d, moments))

    run.table("ageing", "Shapes and ageing", ageing(lj.RTGLE(*np.transpose(SHAPES))))
    d = lj.RTGLE(*np.transpose([COUNTEREXAMPLE]))
    title = "The paper conjectures that the density decreases if gamma < 1"
    run.table("conjecture", title, by_parameters(d, {"density": d.density_shape()}))

    d = lj.RTGLE(**BASE)
    records = {n: {"pdf(1)": float(d.record(n).pdf(1.0))} for n in run.pick([1, 2, 3, 4], [3])}
    title = f"Upper records of {d}. The paper's formula for record n is that of record n + 1"
    run.table("records", title, frame(records, ["record"]))

    others = {
        "hazard(1)": d.hazard(1.0),
        "joint density of records 0.5, 1, 2": d.record_joint_pdf([0.5, 1.0, 2.0]),
    }
    if not run.quick:
        others |= {
            "density of the 2nd of 5 at 1": d.order_statistic(2, 5).pdf(1.0),
            "mgf(-1)": d.mgf(-1.0),
            "mgf(1)": d.mgf(1.0),
            "renyi_entropy(0.5)": d.renyi_entropy(0.5),
            "renyi_entropy(2)": d.renyi_entropy(2.0),
            "gini_mean_difference": d.gini_mean_difference(),
        }
        others |= {f"l_moment({r})": d.l_moment(r) for r in (2, 3, 4)}
    run.table("others", f"Other properties of {d}", listing(others))


def study(run: Run) -> None:
    summaries, notes = {}, []
    # The seed is the same, so both searches see the same samples.
    for search, start in {"local": "truth", "global": None}.items():
        found = lj.simulate(
            {name: lj.RTGLE(*SETTINGS[name]) for name in run.pick("ABCD", "A")},
            n=run.pick([20, 50, 100, 200], 50),
            methods=run.pick(METHODS, "mle"),
            replications=run.count(PAPER_REPLICATIONS),
            start=start,
        )
        summaries[search] = found.summary().set_index(CELL)
        notes.append(f"{search}: {found.note()}")
    cells = summaries["local"].index
    both = pd.concat(summaries, names=["search"]).reorder_levels([*CELL, "search"])
    both = both.loc[[(*cell, search) for cell in cells for search in summaries]]
    title = "Bias and MSE, by a local search from the truth and by the global search"
    run.table("study", title, both, show=["bias", "mse"], across="parameter")
    print(*notes, sep="\n")
    fits = both.xs("p", level="parameter")
    shares = pd.DataFrame({"boundary": fits["boundary"], "no_estimate": fits["replications"] - fits["used"]})
    shares = shares.div(fits["replications"], axis=0)
    run.table(
        "statuses", "Shares of the fits that are on a bound, or found no estimate", shares, across="search"
    )


def search_ends(setting: str, samples: Any, method: str) -> dict[str, pd.DataFrame]:
    """Where each search ends, with a row for each sample."""

    def newton(start: Any) -> pd.DataFrame:
        fits = lj.fit(lj.RTGLE, samples, method, start=start)
        return pd.DataFrame({**fits.params, "ok": fits.ok})

    truth, a = lj.RTGLE(*SETTINGS[setting]), lj.RTGLE(*SETTINGS["A"])
    ends = {
        "L-BFGS-B": lbfgsb(truth, samples, method, BOUNDS),
        "local": newton(truth.params),
        "global": newton(None),
    }
    # The paper's setting D looks as if its searches still began at the values of setting A.
    if setting != "A":
        ends["L-BFGS-B from A"] = lbfgsb(a, samples, method, BOUNDS)
        ends["local from A"] = newton(a.params)
    return ends


def bias_and_mse(errors: pd.DataFrame) -> pd.DataFrame:
    """A row for each parameter. ``*_sd`` is the standard deviation of one replication's term."""
    squares = errors**2
    return pd.DataFrame(
        {"bias": errors.mean(), "mse": squares.mean(), "bias_sd": errors.std(), "mse_sd": squares.std()}
    )


def searches(run: Run) -> None:
    """The published cells by L-BFGS-B, beside lifejax's two searches on the same samples."""
    count = run.replications or run.pick(PAPER_REPLICATIONS, 100)
    print("L-BFGS-B fits one sample at a time: the paper's 5,000 replications take minutes.")
    measures, outcomes = {}, {}
    for seed, ((setting, n), methods) in enumerate(run.pick(RECORDED, {("A", 50): ["mle"]}).items()):
        samples = lj.RTGLE(*SETTINGS[setting]).sample(seed, (count, n))
        for method in methods:
            print(f"Setting {setting}, n = {n}, {method}", flush=True)
            ends = search_ends(setting, samples, method)
            for search, end in ends.items():
                estimates, key = end[list(BASE)], (setting, n, method, search)
                elsewhere = (estimates - ends["L-BFGS-B"][list(BASE)]).abs().max(axis=1) > SAME_END
                outcomes[key] = {"elsewhere": elsewhere.mean(), "unconverged": (~end["ok"]).sum()}
                for first in sorted({min(SHORT_RUN, count), count}):
                    measures[first, *key] = bias_and_mse(estimates[:first] - np.array(SETTINGS[setting]))

    keys = ["setting", "n", "method", "search"]
    table = pd.concat(measures, names=["replications", *keys, "parameter"])
    title = "Bias and MSE over every replication, wherever its search ended"
    run.table("searches", title, table.loc[count], ["bias", "mse"], "parameter", beside="study")
    title = f"The share that end over {SAME_END} from L-BFGS-B in some parameter, and the number unconverged"
    run.table("ends", title, frame(outcomes, keys))
    run.table("agreement", "Published cells within three combined Monte Carlo errors", agreement(run, table))


def agreement(run: Run, ours: pd.DataFrame) -> pd.DataFrame:
    """The paper gives no Monte Carlo errors, so its replications are taken to vary as ours do."""
    theirs = run.published("study", ours).astype(float)
    counts = ours.index.get_level_values("replications").to_numpy()
    errors = ours[["bias_sd", "mse_sd"]].mul(np.sqrt(1 / counts + 1 / PAPER_REPLICATIONS), axis=0)
    close = (ours[["bias", "mse"]] - theirs).abs() < 3 * errors.to_numpy()
    cells = pd.DataFrame({"agree": close.sum(axis=1), "of": theirs.count(axis=1)})
    return cells.groupby(["setting", "replications", "search"]).sum()


def failures() -> np.ndarray:
    return np.sort(lj.datasets.load("murthy_failures"))


@cache
def comparison(run: Run) -> Any:
    """The paper leaves out the three largest of the 50 times as outliers."""
    return lj.compare(failures()[:47], run.pick(IN_THE_PAPER + FURTHER_SUBMODELS, ["rtgle", "weibull"]))


def application(run: Run) -> None:
    found = {
        ("smallest 47", "mle"): comparison(run),
        ("all 50", "mle"): lj.compare(failures(), ["rtgle", "weibull"]),
    }
    run.comparisons(found, ["loglik", "aic", "ks", "ks_p", "cvm", "cvm_p", "ad", "ad_p", "w_star", "a_star"])


def tukey_box(x: np.ndarray) -> dict[str, Any]:
    """Tukey's hinges mark the paper's three outliers. Matplotlib's own quartiles would mark four."""
    low, high = (np.median(half) for half in np.split(x, 2))
    inside = x <= high + 1.5 * (high - low)
    box = {"whislo": x[0], "q1": low, "med": np.median(x), "q3": high, "whishi": x[inside][-1]}
    return box | {"fliers": x[~inside], "label": f"all {len(x)} times"}


def figures(run: Run) -> None:
    laws = [lj.RTGLE(*values) for values in [*SHAPES, COUNTEREXAMPLE]]
    with run.figure("shapes", 1, 2) as (left, right):
        lj.plot.pdf(laws, (0, 4), ax=left)
        lj.plot.hazard(laws, (0, 4), ax=right)

    side = run.pick(20, 5)
    gamma, p = np.meshgrid(np.linspace(0.8, 3, side), np.linspace(0, 1, side))
    d = lj.RTGLE(np.full(p.size, 0.5), np.full(p.size, 0.5), gamma.ravel(), p.ravel())
    with run.figure("surfaces", 1, 2, projection="3d") as axes:
        for ax, name, values in zip(
            axes, ["Skewness", "Kurtosis"], [d.skewness(), d.kurtosis()], strict=True
        ):
            ax.plot_surface(gamma, p, np.reshape(values, p.shape), cmap="viridis")
            ax.set(xlabel="gamma", ylabel="p", title=f"{name} at alpha = beta = 0.5")

    fits = {name: fit for name, fit in comparison(run).fits.items() if name in IN_THE_PAPER}
    with run.figure("application", 1, 3) as (box, density, cdf):
        box.bxp([tukey_box(failures())])
        box.set_ylabel("Weeks to failure")
        lj.plot.pdf(fits, ax=density)
        lj.plot.cdf(fits, ax=cdf)


if __name__ == "__main__":
    main("rtgle", __doc__, properties, study, application, figures, searches)
