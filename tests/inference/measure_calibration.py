"""Print the coverage and the rejection rates that docs/inference.md reports."""

import numpy as np
from inference_samples import TRUTH, censored, weibull_draws

import lifejax as lj

SAMPLES = 2000


def main():
    fits = lj.fit("weibull", censored((SAMPLES, 200), seed=2))
    kinds = [("bootstrap", kind) for kind in ("parametric", "nonparametric")]
    for method, kind in [("wald", None), ("transformed", None), ("profile", None), *kinds]:
        intervals = fits.confint(0.95, method, replications=199, kind=kind).items()
        shares = {
            name: np.mean((low < TRUTH[name]) & (TRUTH[name] < high)) for name, (low, high) in intervals
        }
        print(method, kind or "", *(f"{name} {share:.2%}" for name, share in shares.items()))
    for label, fitted in (
        ("complete", lj.fit("weibull", weibull_draws((SAMPLES, 200), 2))),
        ("censored", fits),
    ):
        gof = fitted.gof(bootstrap=99)
        for key in ("ks_p", "cvm_p", "ad_p"):
            print(label, key, *(f"{np.mean(getattr(gof, key) <= a):.2%}" for a in (0.01, 0.05, 0.1, 0.5)))


if __name__ == "__main__":
    main()
