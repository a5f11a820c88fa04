"""The simulation tables of the modified Muth and Maxwell papers, where they are known to be right.

The whole of the modified Muth table needs 24 compiled fits. ``LIFEJAX_ALL_CELLS=1`` runs it; by default
only the sizes that share six of them are run.
"""

import os

import jax.numpy as jnp
import numpy as np
import pytest
import references
from scipy import stats

import lifejax as lj

REPLICATIONS = 20_000


def assert_agreement(cells, measure, published_runs, recomputed_runs, rounding):
    """Each cell against the paper and against the recomputed value, with 1% for any false alarm in each.

    The spread is the reference's. A run's own is too small just when it misses the tail of a squared error.
    A cell was marked as agreeing by its distance from the recomputed value, and some only just do, so the
    paper is allowed the error of that comparison.
    """
    limit = stats.norm.isf(0.005 / len(cells))
    for cell in cells:
        value, spread = measure(cell), cell["mc_se"] * np.sqrt(recomputed_runs(cell["n"]))
        for source, runs in (("published", published_runs(cell["n"])), ("recomputed", REPLICATIONS)):
            error = spread * np.sqrt(1 / runs + 1 / recomputed_runs(cell["n"]))
            assert abs(value - cell[source]) < limit * error + rounding, (value, source, cell)


def agreeing(paper):
    return [cell for cell in references.load(paper)["simulations"] if cell["agrees"]]


def test_modified_muth_tables():
    everything = bool(os.environ.get("LIFEJAX_ALL_CELLS"))
    cells = [cell for cell in agreeing("mmuth") if everything or cell["n"] in (75, 100)]
    assert len(cells) == (108 if everything else 32)
    sizes, methods = (sorted({cell[key] for cell in cells}) for key in ("n", "method"))
    table = (
        lj.simulate(lj.ModifiedMuth(1.0), sizes, methods, REPLICATIONS).summary().set_index(["n", "method"])
    )
    assert (table["converged"] == REPLICATIONS).all()

    def measure(cell):
        return table.loc[(cell["n"], cell["method"]), cell["metric"]]

    recomputed_runs = {50: 8000, 75: 6000, 100: 5000, 150: 4000, 500: 1500, 1000: 1000}
    assert_agreement(cells, measure, lambda n: 1000, recomputed_runs.get, 5e-5)


def with_reset(method):
    """The paper moves an estimate of mu that is above the smallest value to just below it."""

    def estimator(x):
        found = lj.fit(lj.Maxwell, x, method).params
        return found | {"mu": jnp.where(found["mu"] > x.min(), x.min() - 1e-4, found["mu"])}

    return estimator


def smallest(x):
    return {"mu": x.min(), "sigma": 1.0}


BASE, WIDE = lj.Maxwell(0.0, 1.0), lj.Maxwell(0.0, 2.0)
MODELS = {
    None: {"d": BASE},
    "outlier": {"d": BASE, "outliers": (WIDE, 0.1)},
    "mixture": {"d": lj.Mixture([BASE, WIDE], [0.8, 0.2])},
    "contamination": {"d": lj.Mixture([BASE, lj.Weibull(0.8046, 1.0)], [0.9, 0.1])},
}


@pytest.mark.parametrize(
    ("model", "count"), [(None, 59), ("outlier", 16), ("mixture", 20), ("contamination", 23)]
)
def test_maxwell_tables(model, count):
    cells = [cell for cell in agreeing("maxwell") if cell.get("model") == model]
    assert len(cells) == count
    studies = {
        n: lj.simulate(
            n=n,
            methods=[*{cell["method"] for cell in cells if cell["n"] == n}, smallest],
            replications=REPLICATIONS,
            truth=BASE,
            **MODELS[model],
        )
        for n in {cell["n"] for cell in cells}
    }

    def measure(cell):
        study = studies[cell["n"]]
        fits, least = study.estimates(method=cell["method"]), study.estimates(method="smallest")["mu"]
        assert (fits["status"] <= lj.Status.BOUNDARY).all()
        fits["mu"] = fits["mu"].where(fits["mu"] <= least, least - 1e-4)
        x, truth = fits[cell["param"]], cell["params"][cell["param"]]
        values = {"mean": x, "neg_bias": truth - x, "mse": (x - truth) ** 2}[cell["metric"]]
        return values.mean()

    assert_agreement(cells, measure, lambda n: 100000 // n, lambda n: 10000, 5e-4)


def test_the_reset_as_an_own_estimator():
    study = lj.simulate(BASE, 10, {"reset": with_reset("mom_n1")}, REPLICATIONS)
    table = study.summary().set_index("parameter")
    cells = [c for c in agreeing("maxwell") if (c["n"], c["method"], c.get("model")) == (10, "mom_n1", None)]
    assert len(cells) == 4

    def measure(cell):
        name, sign = ("bias", -1) if cell["metric"] == "neg_bias" else ("mse", 1)
        return sign * table.loc[cell["param"], name]

    assert_agreement(cells, measure, lambda n: 10000, lambda n: 10000, 5e-4)
