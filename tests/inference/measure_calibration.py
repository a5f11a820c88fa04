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


def thresholds(samples=1000, n=100):
    """Profile intervals. A tenth of the units get a withdrawal time, mostly before the threshold."""
    rng = np.random.default_rng(3)
    for law in (
        lj.Weibull3(shape=3.0, scale=10.0, loc=30.0),
        lj.shifted("lognormal")(mu=2.0, sigma=0.5, loc=30.0),
    ):
        life = np.asarray(law.sample(3, (samples, n)))
        end = np.where(rng.random(life.shape) < 0.1, rng.uniform(0, 40, life.shape), np.inf)
        fits = lj.fit(type(law), lj.Sample.right_censored(np.minimum(life, end), life <= end))
        intervals = fits[fits.ok].confint(method="profile").items()
        shares = (
            f"{k} {np.mean((low < law.params[k]) & (law.params[k] < high)):.1%}"
            for k, (low, high) in intervals
        )
        print(law.name, f"{fits.ok.sum()} estimates", *shares)


if __name__ == "__main__":
    main()
    thresholds()
