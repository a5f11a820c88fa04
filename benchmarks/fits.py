"""Batched fits beside the peers, on the same samples and from the same start."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .jobs import JOBS, Job
from .measure import CORES, fastest, print_table
from .peers import PEERS, Outcome, Peer, Unavailable

N = 100


def run(samples: int = 10_000, peers: Sequence[Peer] = PEERS) -> bool:
    """Print the table, and return whether lifejax's optima were on average no worse than any peer's."""
    print(f"Fits: {samples} samples of n = {N}. A loop is timed on one core and credited with all {CORES}.")
    excesses: list[float] = []
    done: dict[tuple[str, str], Outcome | Unavailable] = {}
    header = (
        "job",
        "by",
        "us a fit",
        "lifejax is faster by",
        "mean excess objective",
        "worse / better / failed",
    )
    print_table(header, (row for job in JOBS for row in _rows(job, samples, peers, done, excesses)))
    return all(excess > -1e-8 for excess in excesses)


def _rows(
    job: Job, samples: int, peers: Sequence[Peer], done: dict[Any, Any], excesses: list[float]
) -> Iterator[Any]:
    time, event = job.draw(np.random.default_rng(0), (samples, N))
    _, first = fastest(lambda: job.fit(time, event), repeats=1)
    estimates, seconds = fastest(lambda: job.fit(time, event))
    ours = job.values(estimates, time, event)
    rate = seconds / samples
    yield (
        job.title,
        f"lifejax (compiles in {first - seconds:.1f} s)",
        f"{1e6 * rate:.1f}",
        "",
        "",
        f"- / - / {np.sum(~np.isfinite(ours))}",
    )
    for peer in peers:
        if job.peer not in peer.jobs:
            continue
        count = max(2, round(peer.share * samples))
        if (job.peer, peer.name) not in done:
            try:
                done[job.peer, peer.name] = peer.run(job, time[:count], event[:count])
            except Unavailable as reason:
                done[job.peer, peer.name] = reason
        outcome = done[job.peer, peer.name]
        if isinstance(outcome, Unavailable):
            yield "", peer.name, f"skipped: {outcome}", "", "", ""
            continue
        theirs = outcome[1] / count / (CORES if peer.one_core else 1)
        values = job.values(outcome[0], time, event)
        excess = (values - ours[:count])[np.isfinite(values)]
        excesses.append(excess.mean())
        counts = f"{np.sum(excess > 1e-3)} / {np.sum(excess < -1e-3)} / {count - len(excess)} of {count}"
        yield "", peer.name, f"{1e6 * theirs:.4g}", f"{theirs / rate:.3g}x", f"{excess.mean():.1e}", counts
