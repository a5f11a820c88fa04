"""From a file with two failure modes to a lower bound on the B10 life, and a forecast of failures to come."""

import argparse
from pathlib import Path

import lifejax as lj

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "file",
    nargs="?",
    default=Path(__file__).parent / "data" / "gearboxes.csv",
    help="default: simulated gearboxes",
)
parser.add_argument("--cause", default="mode", metavar="COLUMN", help="the column of failure modes (mode)")
parser.add_argument("--horizon", type=float, default=1000, help="the further time of the forecast (1000)")
options = parser.parse_args()

try:
    data = lj.read(options.file, cause=options.cause)
except (OSError, ValueError) as error:
    parser.error(str(error))
print(data, end="\n\n")
if len(data.causes) != 2:
    parser.error(f"this example needs two failure modes, but the file has {len(data.causes)}")

fit = lj.fit(lj.competing_risks(lj.Weibull, lj.Weibull), data)
print(fit.summary(), end="\n\n")
if not fit.ok:
    parser.exit(3)

# With few failures, the likelihood ratio gives a better bound than a standard error does.
b10 = fit.estimate(lambda d: d.ppf(0.1), level=0.95, method="profile", side="lower")
print(f"B10 life: {b10.value:.4g}, and at least {b10.low:.4g} with 95% confidence")
for number, mode in enumerate(data.causes, 1):
    print(f"B10 life if no unit failed by {mode!r}: {fit.distribution.without(number).ppf(0.1):.4g}")

if data.failures < data.n:
    forecast = fit.forecast(options.horizon, level=0.9)
    print(f"\n{forecast}")
