"""From a file of censored field data to the B10 life, the age by which a tenth of the units have failed."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import lifejax as lj

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "file", nargs="?", default=Path(__file__).parent / "data" / "pumps.csv", help="default: simulated pumps"
)
parser.add_argument("--quick", action="store_true", help="fit the Weibull alone")
parser.add_argument("--output", type=Path, default=Path("results"), metavar="DIR", help="for the plot")
options = parser.parse_args()

try:
    data = lj.read(options.file)
except (OSError, ValueError) as error:
    parser.error(str(error))
print(data, end="\n\n")

ranking = lj.compare(data, ["weibull"] if options.quick else ["weibull", "lognormal", "log_logistic"])
fit = ranking.best
print(ranking, fit.summary(), sep="\n\n")

# On the log scale the interval stays positive.
b10 = fit.estimate(lambda d: d.ppf(0.1), level=0.95, transform="log")
print(f"\nB10 life: {b10.value:.4g}, with 95% interval {b10.low:.4g} to {b10.high:.4g}")

options.output.mkdir(parents=True, exist_ok=True)
figure = Figure(layout="constrained")
lj.plot.weibull(fit, ax=figure.subplots())
figure.savefig(path := options.output / "field_data.png")
print(f"Wrote {path}")
