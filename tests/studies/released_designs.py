"""The designs behind the files in ``released/``. Run with lifejax 0.1.0, this script writes those files."""

import json
from pathlib import Path

import jax.numpy as jnp

import lifejax as lj

FOLDER = Path(__file__).with_name("released")
PLACES = [0, 31, 32, 69]


def own_family(power=1.0):
    return lj.define("mine", {"rate": "(0, inf)"}, sf=lambda x, rate: jnp.exp(-((rate * x) ** power)))


class OwnSampler(lj.Exponential):
    """Its draws depend on each other, so they cannot be made a few at a time."""

    def _sample(self, key, shape):
        return jnp.cumsum(super()._sample(key, shape))


def laws():
    """One for each way in which a sampler uses its uniforms."""
    return {
        "weibull": lj.Weibull(1.5, 2.0),
        "muth": lj.ModifiedMuth(0.5),
        "rtgle": lj.RTGLE(1.2, 0.5, 1.5, 0.8),
        "maxwell": lj.Maxwell(0.0, 1.0),
        "gamma": lj.Gamma(2.5, 2.0),
        "mixture": lj.Mixture([lj.Lindley(1.0), lj.InverseGaussian(1.0, 2.0)], [0.4, 0.6]),
        "by formula": own_family(1.5)(2.0),
        "own sampler": OwnSampler(1.0),
    }


def sample_of(law):
    methods = {"none": lambda x: {"scale": 1.0}}
    study = lj.simulate(law, 70, methods, replications=2, seed=7, family="exponential")
    return study.sample(1)[PLACES].tolist()


def checkpoints(power=1.0, factor=1.0):
    methods = {"mle": "mle", "mean": lambda x: {"rate": factor / jnp.mean(x)}}
    shared = {"d": lj.Weibull(1.5, 2.0), "n": 20, "seed": 3}
    return {
        "checkpoint_version_1": shared | {"methods": ["mle", "ls"]},
        "own_checkpoint_version_1": shared | {"family": own_family(power), "methods": methods},
    }


def two_peaks(stretch=1.0, time=1.0):
    """The release's search often stopped on the lower peak of this likelihood."""
    family = lj.define(
        "alpha_power",
        {"alpha": "(0, inf)", "lam": "(0, inf)"},
        cdf=lambda x, alpha, lam: (alpha ** (1 - jnp.exp(-stretch * lam * x)) - 1) / (alpha - 1),
    )
    return {"d": lj.Weibull(0.95, 0.6), "n": 50, "family": family, "targets": {"S": lambda d: d.sf(time)}}


def few_errors():
    """In the release, the first of these methods gave no standard errors."""

    def own(x):
        return {"shape": 1.0, "scale": jnp.mean(x)}, {"scale": jnp.std(x) / len(x) ** 0.5}

    return {"d": lj.Weibull(1.5, 2.0), "n": 20, "methods": ["mps", own, "mle"]}


if __name__ == "__main__":
    samples = {name: sample_of(law) for name, law in laws().items()}
    (FOLDER / "samples.json").write_text(json.dumps(samples, indent=1) + "\n")
    for name, design in checkpoints().items():
        lj.simulate(**design, replications=40, checkpoint=FOLDER / name)
    lj.simulate(**two_peaks(), replications=100, checkpoint=FOLDER / "two_peaks_checkpoint_version_1")
    study = lj.simulate(**few_errors(), replications=40, checkpoint=FOLDER / "mps_checkpoint_version_1")
    study.save(FOLDER / "mps_study_version_1.npz")
