"""Run the benchmarks on whichever backend JAX finds."""

import argparse
import platform
import subprocess
import sys

import jax

from . import bayes, fits, growth, papers, regression, scale, search, special, startup, studies, whole_paper
from .measure import CORES


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parts = {
        "studies": studies.run,
        "fits": lambda: fits.run(options.samples),
        "regression": regression.run,
        "search": search.run,
        "mixtures": search.run_mixtures,
        "bayes": bayes.run,
        "growth": growth.run,
        "startup": startup.run,
        "special": special.main,
        "scale": lambda: subprocess.run([sys.executable, scale.__file__], check=False).returncode == 0,
        "papers": papers.run,
        "whole_paper": whole_paper.run,
    }
    parser.add_argument("parts", nargs="*", default=["studies", "fits"], help=f"{', '.join(parts)} or all")
    parser.add_argument("--samples", type=int, default=10_000, help="for fits (default: %(default)s)")
    options = parser.parse_args()
    chosen = list(parts) if options.parts == ["all"] else options.parts
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    versions = f"Python {platform.python_version()}, JAX {jax.__version__}"
    print(f"{versions} on {jax.default_backend()}, {CORES} cores\n")
    failed = [name for name in chosen if parts[name]() is False]
    if failed:
        print(f"The check of {' and '.join(failed)} failed: see above.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
