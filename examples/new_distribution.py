"""From a formula to a paper's tables and figures, for the power Lindley law (Ghitany et al. 2013)."""

import argparse

import jax.numpy as jnp

import lifejax as lj

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="one sample size, method and rival")
parser.add_argument("--output", default="results/power_lindley", metavar="DIR", help="default: %(default)s")
options = parser.parse_args()

PowerLindley = lj.define(
    "power_lindley",
    parameters={"alpha": "(0, inf)", "beta": "(0, inf)"},
    sf=lambda x, alpha, beta: (1 + beta * x**alpha / (beta + 1)) * jnp.exp(-beta * x**alpha),
)
written = lj.paper(
    [PowerLindley(0.8, 1.5), PowerLindley(1.0, 0.5), PowerLindley(2.0, 0.5)],
    n=100 if options.quick else [25, 50, 100, 200, 500],
    methods="mle" if options.quick else ["mle", "mps", "ls", "wls", "cvm", "ad"],
    replications=200 if options.quick else 1000,
    data=lj.datasets.load("carbon_fibre_100"),
    rivals=["weibull"] if options.quick else ["weibull", "gamma", "lindley"],
    output=options.output,
)
print(written.comparisons["data"], written, sep="\n\n")
