"""``lifejax.check``: what is wrong with a distribution's formulas."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from .._arrays import require_float64
from .._distributions.base import Distribution
from .._runtime.functions import compiled
from .accuracy import first_loss
from .survey import Survey

_TOLERANCE = 1e-6
# More probability than this, beyond an x this extreme, shows in the properties found by quadrature.
_LOST_MASS, _EDGE_OF_FLOATS = 1e-9, 1e250
Outcome = tuple[bool, str]


class Finding(NamedTuple):
    name: str
    ok: bool
    detail: str


@dataclass(frozen=True, repr=False)
class Report:
    """The findings of ``check`` on one distribution. It is true when all passed, and prints as a table.

    Attributes:
        subject: The distribution, as text.
        findings: For each check, its ``name``, whether it is ``ok``, and the ``detail`` in words.
    """

    subject: str
    findings: tuple[Finding, ...]

    @property
    def problems(self) -> dict[str, str]:
        """What is wrong, by the name of each check that failed."""
        return {finding.name: finding.detail for finding in self.findings if not finding.ok}

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        count = len(self.problems)
        lines = [f"  {'ok' if f.ok else 'FAIL':<5}{f.name:<13}{f.detail}" for f in self.findings]
        return "\n".join([f"{self.subject}: {count or 'no'} problem{'' if count == 1 else 's'}", *lines])


def check(distribution: Distribution) -> Report:
    """Test a distribution's formulas against each other, at its parameter values.

    The checks are named ``limits``, ``monotone``, ``mass``, ``density``, ``quantile``, ``identifiable`` and
    ``tails``. ``identifiable`` is local: it finds ridges through these values, not distant values that give
    the same distribution. ``tails`` says from which x on digits are lost, and is left out if the CDF or the
    density is wrong.

    Raises:
        TypeError: For a family, which has no parameter values.
        ValueError: For a batch of distributions.
    """
    require_float64()
    if isinstance(distribution, type) and issubclass(distribution, Distribution):
        example = f"{distribution.__name__}({', '.join(f'{name}=...' for name in distribution._names())})"
        raise TypeError(f"check needs parameter values: pass {example}")
    if not isinstance(distribution, Distribution):
        raise TypeError(f"check takes a distribution, not {distribution!r:.60}")
    if distribution.batch_shape:
        raise ValueError(f"check takes one distribution, not a batch of shape {distribution.batch_shape}")
    low, high = map(float, distribution.support())
    if not low < high:
        return Report(
            repr(distribution), (Finding("limits", False, f"the support ({low:g}, {high:g}) is empty"),)
        )
    checks = (_limits, _monotone, _mass, _density, _quantile, _identifiable)
    with np.errstate(all="ignore"):
        survey = Survey(distribution)
        findings = tuple(Finding(test.__name__[1:], *test(survey)) for test in checks)
        if all(finding.ok for finding in findings if finding.name not in ("quantile", "identifiable")):
            findings += (Finding("tails", *_tails(survey)),)
    return Report(repr(distribution), findings)


def _left_over(survey: Survey) -> tuple[tuple[float, bool], ...]:
    """At each end, the last tail probability that can be computed, and whether it is on its way to 0."""
    known = survey.cdf[np.isfinite(survey.cdf)]
    if len(known) < 12:
        return (np.nan, False), (np.nan, False)
    tails = (known, 1 - known[::-1])
    # Edges near an end are a constant ratio apart, so a tail that follows a power keeps shrinking along them.
    return tuple((t[0], bool(abs(t[0]) < _TOLERANCE or _vanishes(t[0], t[5], t[10]))) for t in tails)


def _vanishes(last: float, before: float, earlier: float) -> bool:
    if not 0 < last < before * (1 - 1e-6) or not before < earlier:
        return False
    return bool(np.log(before / last) > 0.9 * np.log(earlier / before))


def _limits(survey: Survey) -> Outcome:
    (below, starts), (above, finishes) = _left_over(survey)
    wrong = [f"{below:.6g} at x = {survey.low:g}, not 0"] if not starts else []
    if not finishes:
        wrong.append(f"{1 - above:.6g} at x = {survey.high:g}, not 1")
    return not wrong, f"the CDF tends to {' and to '.join(wrong)}" if wrong else "the CDF runs from 0 to 1"


def _reached(survey: Survey) -> np.ndarray:
    """The edges short of where a tail has run out, beyond which overflow is harmless."""
    places = np.arange(len(survey.x))
    centre = np.argmin(np.nan_to_num(np.abs(survey.cdf - 0.5), nan=np.inf))
    first = places[(np.abs(survey.cdf) < 1e-11) & (places < centre)].max(initial=0)
    last = places[(np.abs(1 - survey.cdf) < 1e-11) & (places > centre)].min(initial=places[-1])
    return (places >= first) & (places <= last)


def _monotone(survey: Survey) -> Outcome:
    x, cdf = survey.x, survey.cdf
    falls = np.diff(cdf) < -1e-12
    if falls.any():
        start = int(np.argmax(falls))
        end = start + int(np.argmin(np.append(falls[start:], False)))
        top, bottom = (f"{cdf[i]:.6g} at x = {x[i]:.4g}" for i in (start, end))
        return False, f"the CDF falls from {top} to {bottom}"
    improper = ~(cdf > -1e-12) & _reached(survey)
    if improper.any():
        return False, f"the CDF is undefined or outside [0, 1] at x = {x[np.argmax(improper)]:.4g}"
    return True, "the CDF never falls"


def _undefined_density(survey: Survey) -> str:
    reached = _reached(survey)
    bad = ~np.isfinite(survey.mass) & reached[1:] & reached[:-1]
    return (
        f"the density is negative or undefined near x = {survey.x[1:][np.argmax(bad)]:.4g}"
        if bad.any()
        else ""
    )


def _mass(survey: Survey) -> Outcome:
    if fault := _undefined_density(survey):
        return False, fault
    total = survey.mass[np.isfinite(survey.mass)].sum()
    total += sum(tail for tail, vanishes in _left_over(survey) if vanishes)
    ok = bool(abs(total - 1) < _TOLERANCE)
    return ok, "the density integrates to 1" if ok else f"the density integrates to {total:.7g}, not 1"


def _density(survey: Survey) -> Outcome:
    rise, width = np.diff(survey.cdf), np.diff(survey.x)
    excess = np.nan_to_num(np.abs(survey.mass - rise) - _TOLERANCE * np.abs(rise), posinf=0.0)
    worst = np.argmax(excess)
    if excess[worst] > 1e-9:
        x, density, slope = (
            survey.x[worst] + width[worst] / 2,
            *(v[worst] / width[worst] for v in (survey.mass, rise)),
        )
        return False, f"at x = {x:.4g} the density is {density:.6g}, but the CDF's derivative is {slope:.6g}"
    fault = _undefined_density(survey)
    return not fault, fault or "the density is the CDF's derivative"


def _tails(survey: Survey) -> Outcome:
    """Only the upper tail can fail, since hazards and censored likelihoods divide by it."""
    upper, lower = first_loss(survey, upper=True), first_loss(survey, upper=False)
    notes = []
    if upper:
        notes.append(
            f"the survival function and the hazard have fewer than 6 digits from x = {upper.x:.4g} on, where "
            f"the survival probability is {upper.tail:.2g}; state the upper tail itself, with sf= or logsf="
        )
    if lower:
        notes.append(f"the CDF has fewer than 6 digits below x = {lower.x:.4g}, where it is {lower.tail:.2g}")
    for x, (tail, _) in zip(survey.x[[0, -1]], _left_over(survey), strict=True):
        if tail > _LOST_MASS and not 1 / _EDGE_OF_FLOATS < abs(x) < _EDGE_OF_FLOATS:
            notes.append(
                f"a probability of {tail:.2g} lies beyond x = {x:.0e}, where floats end, so draws can be 0 "
                "or infinite, and moments, entropies and the information can be inexact or NaN"
            )
    return not upper, "; ".join(notes) or "both tails keep 6 digits"


def _quantile(survey: Survey) -> Outcome:
    lower = np.array([1e-5, 1e-3, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4])
    u = np.concatenate([lower, [0.5], 1 - lower[::-1]])
    x = np.asarray(survey.d.ppf(u))
    slack = np.where(np.isfinite(x), 1e-13 * np.abs(x), 0.0) + 1e-300
    before, at, after = survey.cdf_at(np.clip([x - slack, x, x + slack], -1e307, 1e307))
    after = np.where(x == np.inf, 1.0, after)
    miss = np.where(np.isnan(x + at), np.inf, np.maximum(before - u, u - after))
    wrong = miss > _TOLERANCE * np.minimum(u, 1 - u)
    if not wrong.any():
        return True, "the quantile function inverts the CDF"
    worst = np.argmax(np.where(wrong, miss, 0.0))
    return False, f"ppf({u[worst]:g}) is {x[worst]:.6g}, where the CDF is {at[worst]:.6g}"


@compiled
def _sensitivities(d: Distribution, x: Any) -> Any:
    return jax.tree.leaves(jax.jacfwd(lambda d: d._cdf_anywhere(x))(d))


def _identifiable(survey: Survey) -> Outcome:
    body = survey.x[survey.body]
    if len(body) < 8:
        return False, "the CDF is a probability at too few points to tell"
    x = body[np.linspace(0, len(body) - 1, 128).astype(int)]
    paths, values = zip(*jax.tree_util.tree_leaves_with_path(survey.d), strict=True)
    names = np.array([jax.tree_util.keystr(path).lstrip(".") for path in paths])
    columns = np.array(_sensitivities(survey.d, x))
    if (undefined := ~np.isfinite(columns).all(axis=1)).any():
        return False, f"the CDF has no finite derivative in {_listed(names[undefined])}"
    sizes = np.abs(columns).max(axis=1)
    if (
        idle := (sizes == 0) | ((sizes * np.abs(values) < 1e-14) & (sizes < 1e-14) & np.not_equal(values, 0))
    ).any():
        return False, f"the law does not depend on {_listed(names[idle])} at these values"
    directions, strengths, _ = np.linalg.svd(columns / sizes[:, None], full_matrices=False)
    flat = strengths < 1e-9 * strengths[0]
    if not flat.any():
        return True, "every parameter changes the law in its own way"
    tied = names[np.linalg.norm(directions[:, flat], axis=1) > 1e-4]
    return False, f"{_listed(tied)} cannot be told apart at these values: fix {flat.sum()} of them"


def _listed(names: np.ndarray) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
