"""The catalogue of families, by name. A family's module is imported when it is first asked for."""

import difflib
import importlib
from collections.abc import Iterator, Mapping
from typing import Any

from ._distributions.base import Distribution, Family

CATALOGUE = {
    "weibull": "weibull:Weibull",
    "gamma": "gamma:Gamma",
    "exponential": "exponential:Exponential",
    "rayleigh": "rayleigh:Rayleigh",
    "maxwell": "maxwell:Maxwell",
    "maxwell_theta": "maxwell:MaxwellTheta",
    "rtgle": "rtgle:RTGLE",
    "linear_exponential": "linear_exponential:LinearExponential",
    "generalized_linear_exponential": "linear_exponential:GeneralizedLinearExponential",
    "rt_exponential": "record_submodels:RTExponential",
    "rt_rayleigh": "record_submodels:RTRayleigh",
    "rt_weibull": "record_submodels:RTWeibull",
    "rt_linear_exponential": "record_submodels:RTLinearExponential",
    "lognormal": "lognormal:LogNormal",
    "log_logistic": "log_logistic:LogLogistic",
    "gompertz": "gompertz:Gompertz",
    "weibull3": "weibull3:Weibull3",
    "normal": "normal:Normal",
    "logistic": "logistic:Logistic",
    "gumbel_min": "gumbel_min:GumbelMin",
    "gumbel_max": "gumbel_max:GumbelMax",
    "inverse_weibull": "inverse_weibull:InverseWeibull",
    "inverse_gaussian": "inverse_gaussian:InverseGaussian",
    "birnbaum_saunders": "birnbaum_saunders:BirnbaumSaunders",
    "generalized_gamma": "generalized_gamma:GeneralizedGamma",
    "nakagami": "nakagami:Nakagami",
    "lindley": "lindley:Lindley",
    "lomax": "lomax:Lomax",
    "power_lomax": "power_lomax:PowerLomax",
    "singh_maddala": "singh_maddala:SinghMaddala",
    "dagum": "dagum:Dagum",
    "kies": "kies:Kies",
    "modified_weibull": "modified_weibull:ModifiedWeibull",
    "muth": "muth:Muth",
    "scaled_muth": "scaled_muth:ScaledMuth",
    "modified_muth": "modified_muth:ModifiedMuth",
    "truncated_muth_weibull": "truncated_muth_weibull:TruncatedMuthWeibull",
    "rayleigh_lomax": "rayleigh_lomax:RayleighLomax",
    "truncated_rayleigh_lomax": "truncated_rayleigh_lomax:TruncatedRayleighLomax",
    "rayleigh_pareto": "rayleigh_pareto:RayleighPareto",
    "truncated_rayleigh_pareto": "truncated_rayleigh_pareto:TruncatedRayleighPareto",
    "transmuted_weibull": "transmuted_weibull:TransmutedWeibull",
    "transmuted_lindley": "transmuted_lindley:TransmutedLindley",
    "transmuted_log_logistic": "transmuted_log_logistic:TransmutedLogLogistic",
    "exponentiated_weibull": "exponentiated_weibull:ExponentiatedWeibull",
    "exponentiated_exponential": "exponentiated_exponential:ExponentiatedExponential",
    "exponentiated_rayleigh": "exponentiated_rayleigh:ExponentiatedRayleigh",
    "inverse_maxwell": "inverse_maxwell:InverseMaxwell",
    "rst_maxwell": "rst_maxwell:RSTMaxwell",
    "rst_lindley": "rst_lindley:RSTLindley",
    "rst_lomax": "rst_lomax:RSTLomax",
}
"""Where each family is defined, as ``module:class``. Listing one here puts it under test."""


class _Registry(Mapping[str, Family]):
    def __getitem__(self, name: str) -> Family:
        if name not in CATALOGUE:
            raise KeyError(_unknown(name))
        module, _, attribute = CATALOGUE[name].partition(":")
        return getattr(importlib.import_module(f"{__package__}._families.{module}"), attribute)

    def __contains__(self, name: object) -> bool:
        return name in CATALOGUE

    def __iter__(self) -> Iterator[str]:
        return iter(CATALOGUE)

    def __len__(self) -> int:
        return len(CATALOGUE)

    def __repr__(self) -> str:
        return f"families({', '.join(self)})"


families: Mapping[str, Family] = _Registry()


def _unknown(name: Any) -> str:
    close = difflib.get_close_matches(str(name).lower(), CATALOGUE, n=3)
    hint = (
        f"did you mean {' or '.join(map(repr, close))}?" if close else f"choose from {', '.join(CATALOGUE)}"
    )
    return f"unknown family {name!r}; {hint}"


def as_family(family: Any) -> Family:
    """A family from its class or its name."""
    if refusal := getattr(family, "_not_a_family", None):
        raise TypeError(refusal)
    if isinstance(family, str):
        if family not in CATALOGUE:
            raise ValueError(_unknown(family))
        return families[family]
    if isinstance(family, type) and issubclass(family, Distribution) and hasattr(family, "parameters"):
        return family
    hint = (
        f": pass {type(family).__name__} itself, without values" if isinstance(family, Distribution) else ""
    )
    raise TypeError(f"a family is a class such as lifejax.Weibull or its name, not {family!r:.60}{hint}")


def is_catalogued(family: Family) -> bool:
    return families.get(family.name) is family
