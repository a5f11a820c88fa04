"""Time and peak memory of a Weibull study at one and ten million replications.

    python benchmarks/scale.py [--replications 1000000 10000000] [--n 50] [--json]

Each size runs in a process of its own. The time covers simulate and summary, after compilation.
"""

import argparse
import json
import resource
import subprocess
import sys
import time

LIMIT_GB = 2.0
SLACK = 1.25


def measure(replications: int, n: int) -> dict:
    import jax

    import lifejax as lj

    law = lj.Weibull(shape=1.5, scale=2.0)
    lj.simulate(law, n, replications=1, progress=False).summary()
    wall, cpu = time.perf_counter(), time.process_time()
    table = lj.simulate(law, n, replications=replications, progress=False).summary()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    shape = table.set_index("parameter").loc["shape"]
    return {
        "replications": replications,
        "seconds": wall,
        "cpu_seconds": cpu,
        "peak_gb": peak / 1e9,
        "used": int(shape["used"]),
        "shape_bias": shape["bias"],
        "shape_bias_mcse": shape["bias_mcse"],
        "backend": jax.default_backend(),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replications", type=int, nargs="+", default=[10**6, 10**7])
    parser.add_argument("--n", type=int, default=50)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        print(json.dumps(measure(options.replications[0], options.n)))
        return 0
    command = [sys.executable, __file__, "--child", "--n", str(options.n), "--replications"]
    runs = [json.loads(subprocess.check_output([*command, str(count)])) for count in options.replications]
    first, last = runs[0], runs[-1]
    growth, work = last["seconds"] / first["seconds"], last["replications"] / first["replications"]
    met = last["peak_gb"] <= LIMIT_GB and growth <= SLACK * work
    if options.json:
        print(json.dumps({"n": options.n, "runs": runs, "growth": growth, "met": met}, indent=1))
        return not met
    print(f"Weibull ML at n = {options.n}, backend {first['backend']}")
    print(f"{'replications':>12} {'used':>12} {'seconds':>8} {'CPU s':>8} {'peak GB':>8}  bias of shape")
    for run in runs:
        print(
            "{replications:>12,} {used:>12,} {seconds:>8.2f} {cpu_seconds:>8.2f} {peak_gb:>8.2f}  "
            "{shape_bias:.5f} ({shape_bias_mcse:.5f})".format(**run)
        )
    print(f"{work:g} times the replications took {growth:.1f} times as long.")
    print(f"Target (within {LIMIT_GB:g} GB, at most {SLACK * work:g} times): {'met' if met else 'MISSED'}")
    return not met


if __name__ == "__main__":
    sys.exit(main())
