"""Which allocation of an accelerated life test gives the more precise B10 life at the use temperature?"""

import argparse

import numpy as np
import pandas as pd

import lifejax as lj

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="run 1,000 replications in place of 20,000")
options = parser.parse_args()

# The planning values are near those of data/motors.csv. Every oven is stopped after the same hours.
SHAPE, INTERCEPT, ENERGY = 3.0, -13.35, 0.84
OVENS, HOURS, USE = np.array([170, 195, 220]), 5000.0, 130
ALLOCATIONS = {"equal": [28, 28, 28], "4:2:1": [48, 24, 12]}

coefficients = {"shape": SHAPE, "scale[Intercept]": INTERCEPT, "scale[arrhenius(temp)]": ENERGY}
laws = {
    name: lj.regression("weibull", "arrhenius(temp)", coefficients, {"temp": OVENS}, counts)
    for name, counts in ALLOCATIONS.items()
}


def arrhenius(celsius):
    return 1 / (8.617333262e-5 * (celsius + 273.15))


def expected_error(law, counts):
    """The large-sample standard error of log B10 at the use temperature."""
    ovens = law.at({"temp": OVENS})
    each = np.asarray(lj.fisher_information(ovens, counts, censor_at=HOURS))
    # For each oven, the derivatives of (shape, scale) in the coefficients.
    chain = np.array(
        [[[1, 0, 0], [0, scale, scale * x]] for scale, x in zip(ovens.scale, arrhenius(OVENS), strict=True)]
    )
    information = np.sum(chain.mT @ each @ chain, axis=0)
    # log B10 = intercept + energy * arrhenius(temp) + log(-log 0.9) / shape
    slopes = np.array([-np.log(-np.log(0.9)) / SHAPE**2, 1, arrhenius(USE)])
    return np.sqrt(slopes @ np.linalg.solve(information, slopes))


study = lj.simulate(
    laws,
    replications=1000 if options.quick else 20_000,
    censoring=lj.censoring.type1(HOURS),
    targets={"B10": f"quantile(0.1) at temp={USE}"},
    intervals="transformed",
)
rows = study.summary().query("parameter == 'B10'").set_index("setting")

table = pd.DataFrame(index=list(laws))
for name, law in laws.items():
    fits = study.estimates(name)
    squares = np.log(fits["B10"][fits["status"] <= lj.Status.BOUNDARY] / rows["truth"][name]) ** 2
    table.loc[name, "expected"] = expected_error(law, ALLOCATIONS[name])
    table.loc[name, "simulated"] = error = np.sqrt(squares.mean())
    table.loc[name, "mcse"] = squares.sem() / (2 * error)
table["coverage"], table["censored"] = rows["coverage_transformed"], rows["censored"]

print(f"B10 life at {USE} C is {rows['truth'].iloc[0]:,.0f} hours. Root mean squared error of its logarithm:")
print(table.round(4), study.note(), sep="\n\n")
best = table["simulated"].idxmin()
print(f"\nChoose {best}: {', '.join(map('{} units at {} C'.format, ALLOCATIONS[best], OVENS))}.")
