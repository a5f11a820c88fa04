"""From a formula to a paper's tables, for the power Lindley law (Ghitany et al. 2013)."""

import argparse

import jax.numpy as jnp
import numpy as np
import pandas as pd

import lifejax as lj

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="one sample size, method and rival")
quick = parser.parse_args().quick

PowerLindley = lj.define(
    "power_lindley",
    parameters={"alpha": "(0, inf)", "beta": "(0, inf)"},
    sf=lambda x, alpha, beta: (1 + beta * x**alpha / (beta + 1)) * jnp.exp(-beta * x**alpha),
)
law = PowerLindley(alpha=2.0, beta=0.5)
print(lj.check(law))

grid = PowerLindley(alpha=np.array([0.5, 1.0, 2.0, 4.0]), beta=0.5)
columns = {"mean": grid.mean(), "variance": grid.var(), "skewness": grid.skewness()}
properties = pd.DataFrame(columns, index=pd.Index(np.asarray(grid.alpha), name="alpha"), dtype=float)
print(f"\nProperties at beta = 0.5\n{properties.round(4)}\n")

study = lj.simulate(
    law,
    n=100 if quick else [25, 50, 100],
    methods="mle" if quick else ["mle", "mps", "ad"],
    replications=200 if quick else 2000,
)
print(study.to_latex(measures=["bias", "mse"]))

rivals = ["weibull"] if quick else ["weibull", "gamma", "lindley"]
comparison = lj.compare(lj.datasets.load("carbon_fibre_100"), [PowerLindley, *rivals])
print(comparison)
