"""Draws overview.png, the README's picture: ``python docs/images/overview.py``."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

import lifejax as lj

stress = lj.datasets.load("carbon_fibre_100")
stop = 3.5
fit = lj.fit(lj.Weibull, lj.Sample.right_censored(np.minimum(stress, stop), stress < stop))
study = lj.simulate(
    fit.distribution, n=[10, 15, 25, 50, 100], methods=["mle", "mps", "ls", "cvm"], replications=5000
)

with matplotlib.rc_context({"font.size": 10, "axes.spines.top": False, "axes.spines.right": False}):
    figure = Figure((8.8, 3.1), layout="constrained")
    left, right = figure.subplots(1, 2)
    lj.plot.sf(fit, ax=left).set(
        title=f"Carbon fibres, censored at {stop} GPa", xlabel="Breaking stress (GPa)"
    )
    lj.plot.study(study, "bias", "shape", ax=right).set(title="Four estimators, 5,000 replications each")
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=130, metadata={"Software": None})
