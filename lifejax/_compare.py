"""``lifejax.compare``: many families fitted to one sample, and ranked."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ._arrays import require_float64
from ._catalogue import as_family
from ._catalogue import families as catalogue
from ._checks import one_of
from ._data import arrange
from ._data.labelled import by_label
from ._data.sample import Sample
from ._distributions.base import Family
from ._estimators import as_estimator
from ._fit.request import make_plan, run_fit
from ._inference.fit import Fit, with_inference
from ._inference.page import Page, Shown, decimals, number
from ._inference.risk_sets import has_order
from ._inference.summary import CRITERIA, describe_sample
from ._models.formulas import Formulas
from ._runtime.blocks import in_parallel
from ._status import Status

COMMON = (
    *("exponential", "weibull", "gamma", "lognormal", "log_logistic"),
    *("normal", "logistic", "gumbel_min", "gompertz", "weibull3"),
)
_STATISTICS = ("ks", "cvm", "ad")
_GOF = ("ks", "ks_p", "cvm", "cvm_p", "ad", "ad_p")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    """Families in order of merit. Those with no estimate come last, without criteria.

    Attributes:
        rows: The rows of ``table`` as dicts.
        fits: By name, in the same order. A family that could not be fitted at all is left out.
        method: The estimation method.
        criterion: What the families are ranked by.
    """

    rows: list[dict[str, Any]]
    fits: dict[str, Fit]
    method: str
    criterion: str

    @cached_property
    def table(self) -> Any:
        """A DataFrame, best first.

        ``delta`` is the criterion's excess over the best, and ``message`` says why a family has no estimate.
        The p-values treat the parameters as known.
        """
        import pandas as pd

        return pd.DataFrame(self.rows, index=[row["family"] for row in self.rows])

    @property
    def best(self) -> Fit:
        """The fit of the first row. Raises ``ValueError`` if no family has an estimate."""
        first = self.rows[0]
        if first["family"] not in self.fits or not self.fits[first["family"]].ok:
            raise ValueError(f"no family has an estimate. The first is {first['family']}: {first['message']}")
        return self.fits[first["family"]]

    def _page(self) -> Page:
        criteria = dict.fromkeys([self.criterion if self.criterion in CRITERIA else "aic", "bic"])
        table = [["family", "status", "k", "loglik", *criteria, "delta", *_STATISTICS]]
        estimates = []
        for row in self.rows:
            figures = [decimals(row[key]) for key in ("loglik", *criteria, "delta")]
            statistics = [decimals(row[key], 4) for key in _STATISTICS]
            table.append([row["family"], row["status"], str(row["n_params"]), *figures, *statistics])
            values = ", ".join(
                f"{name} = {number(value)}" + ("" if math.isnan(se) else f" (se {number(se, 3)})")
                for (name, value), se in zip(row["params"].items(), row["se"].values(), strict=True)
            )
            estimates.append(f"{row['family']}: {values or row['message']}")
        above = [f"sample: {describe_sample(fit)}" for fit in list(self.fits.values())[:1]]
        return Page(f"Families fitted by {self.method}, ranked by {self.criterion}", above, table, estimates)


def compare(
    data: Any,
    families: Any = None,
    method: str = "mle",
    criterion: str = "aic",
    fixed: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    covariates: Any = None,
    formula: str | Mapping[str, Any] | None = None,
) -> Comparison:
    """Fit several families to one sample and rank them. One that fails gets a row that says why.

    Args:
        data: Exact times, or a ``Sample``.
        families: A list of names or classes, a dict of them by the labels to show, or ``"all"`` for the
            catalogue. By default, ten common families.
        method: The estimation method, as in ``fit``.
        criterion: ``aic``, ``aicc``, ``bic``, ``hqic``, ``caic``, ``ks``, ``cvm`` or ``ad``. Less is better.
        fixed: For a family's name or label, the parameters to hold.
        covariates: With ``formula``, as in ``fit``. A formula acts on each family's scale or location; or
            a dict gives a formula, or formulas by parameter, for each family's name or label.

    Examples:
        >>> ranking = lj.compare(lj.datasets.load("windmill"), ["lognormal", "weibull"])
        >>> print(ranking.best.family.name, list(ranking.fits))
        weibull ['weibull', 'lognormal']
    """
    require_float64()
    as_estimator(method)
    one_of(criterion, "criterion", (*CRITERIA, *_STATISTICS))
    sample, chosen, held = arrange.as_sample(data), families_by_label(families), dict(fixed or {})
    if sample.batch_shape:
        raise ValueError(f"compare takes one sample, but the data are a batch of shape {sample.batch_shape}")
    if criterion in _STATISTICS and not has_order(replace(sample, limit=None)):
        raise ValueError(f"criterion {criterion!r} needs the order of the failures, which these data hide")
    formulas = _formulas(formula, covariates, chosen)
    if not all(family._causes for family in chosen.values()):
        # Likelihoods can be compared only if they are of the same data.
        sample = replace(sample, cause=None)
    if formula is not None:
        _, covariates = by_label(data=data, covariates=covariates)
    for label, values in held.items():
        if label not in chosen:
            raise ValueError(f"fixed is by family, and {label!r} is not among {', '.join(chosen)}")
        model = Formulas.of(chosen[label], formulas[label], covariates)[0] if formulas else chosen[label]
        if any(value.ndim for value in make_plan(model, method, values, None, None)[1].values()):
            raise ValueError(f"the fixed values of {label} must be single numbers")

    # The families with most parameters compile longest, so they start first.
    labels = sorted(chosen, key=lambda label: -len(chosen[label].parameters))

    def attempt(label: str) -> tuple[dict[str, Any], Fit | None]:
        options = {"fixed": held.get(label), "covariates": covariates, "formula": formulas.get(label)}
        return _attempt(label, chosen[label], sample, method, options)

    tried = in_parallel(attempt, labels)
    outcomes = dict(zip(labels, tried, strict=True))
    if len(tried) > 1 and not any(fit for _, fit in tried) and len({row["message"] for row, _ in tried}) == 1:
        raise ValueError(tried[0][0]["message"])

    def merit(label: str) -> tuple[int, float]:
        row, fit = outcomes[label]
        return (2 if fit is None else 0 if fit.ok else 1), math.inf if math.isnan(row[criterion]) else row[
            criterion
        ]

    ranked = {label: outcomes[label] for label in sorted(chosen, key=merit)}
    rows = [row for row, _ in ranked.values()]
    for row in rows:
        row["delta"] = row[criterion] - rows[0][criterion]
    return Comparison(rows, {label: fit for label, (_, fit) in ranked.items() if fit}, method, criterion)


def _formulas(formula: Any, covariates: Any, chosen: Mapping[str, Family]) -> dict[str, Any]:
    """Each family's formula, by label."""
    if (formula is None) != (covariates is None):
        raise ValueError("covariates= and formula= go together, as in covariates=frame, formula='temp'")
    if not isinstance(formula, Mapping) or not formula.keys() & chosen.keys():
        return {} if formula is None else dict.fromkeys(chosen, formula)
    if odd := formula.keys() ^ chosen.keys():
        raise ValueError(f"a formula by family needs one for each of {', '.join(chosen)}; see {min(odd)!r}")
    return dict(formula)


def families_by_label(families: Any) -> dict[str, Family]:
    if families is None or isinstance(families, str | type):
        families = COMMON if families is None else list(catalogue) if families == "all" else [families]
    if isinstance(families, Mapping):
        chosen = {str(label): as_family(family) for label, family in families.items()}
    else:
        chosen = {}
        for family in dict.fromkeys(map(as_family, families)):
            namesakes = sum(other.name == family.name for other in chosen.values())
            chosen[f"{family.name} ({namesakes + 1})" if namesakes else family.name] = family
    if not chosen:
        raise ValueError("families is empty")
    return chosen


def _attempt(
    label: str, family: Family, sample: Sample, method: str, options: Mapping[str, Any]
) -> tuple[dict[str, Any], Fit | None]:
    row: dict[str, Any] = {
        "family": label,
        "status": "",
        "n_params": len(family.parameters) - len(options["fixed"] or ()),
    }
    row |= dict.fromkeys(("loglik", *CRITERIA, "delta", *_GOF), math.nan) | {"params": {}, "se": {}}
    try:
        fit = with_inference(run_fit(family, sample, method, **options))
        gof = fit.gof() if fit.ok and has_order(replace(sample, limit=None)) else None
    except ValueError as error:
        return row | {"status": Status.INVALID_DATA.name, "message": str(error)}, None
    except Exception as error:  # A user's own family may raise anything, and must not stop the others.
        return row | {"status": "ERROR", "message": f"{type(error).__name__}: {error}"}, None
    row |= {
        "status": fit.status.name,
        "n_params": fit.n_params,
        "loglik": float(fit.loglik),
        "message": fit.message,
    }
    if fit.ok:
        row |= {key: float(getattr(fit, key)) for key in CRITERIA}
        row |= {key: {name: float(v) for name, v in getattr(fit, key).items()} for key in ("params", "se")}
    if gof:
        row |= {key: float(getattr(gof, key)) for key in _GOF}
    return row, fit
