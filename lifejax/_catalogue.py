"""The catalogue of families, by name. A family's module is imported when it is first asked for."""

import importlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ._distributions.base import Distribution, Family
from ._distributions.notation import Notation
from ._words import suggestion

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
    "signed_gompertz": "signed_gompertz:SignedGompertz",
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


CONSTRUCTORS = {
    "exponentiated": "_generators.exponentiated:exponentiated",
    "inverse": "_generators.inverse:inverse",
    "marshall_olkin": "_generators.marshall_olkin:marshall_olkin",
    "record_transmuted": "_generators.record_transmuted:record_transmuted",
    "reflected_shifted_truncated": "_generators.reflected_shifted_truncated:reflected_shifted_truncated",
    "shifted": "_generators.shifted:shifted",
    "transmuted": "_generators.transmuted:transmuted",
    "truncated": "_generators.truncated:truncated",
    "proportional_hazards": "_generators.proportional:proportional_hazards",
    "proportional_odds": "_generators.proportional:proportional_odds",
    "mixture": "_compound.mixture:mixture",
    "competing_risks": "_compound.competing:competing_risks",
    "cure": "_compound.shares:cure",
    "zero_inflated": "_compound.shares:zero_inflated",
    "step_stress": "_compound.step_stress:step_stress",
    "alpha_power": "_custom.published:alpha_power",
    "beta_generated": "_custom.published:beta_generated",
    "cubic_transmuted": "_custom.published:cubic_transmuted",
    "kumaraswamy": "_custom.published:kumaraswamy",
    "odd_log_logistic": "_custom.published:odd_log_logistic",
    "topp_leone": "_custom.published:topp_leone",
    "define": "_custom.typed:family_from_text",
    "define_generator": "_custom.typed:generated_from_text",
}
"""The functions that a family's name may call, as ``module:function``. Each takes families by position and
options by keyword, and names its result as such a call, so that a saved study can make it again."""
_TAKE_FORMULAS = ("define", "define_generator")


class _Registry(Mapping[str, Any]):
    """Loads what a table lists."""

    def __init__(self, kind: str, table: Mapping[str, str], package: str) -> None:
        self._kind, self._table, self._package = kind, table, package

    def __getitem__(self, name: str) -> Any:
        if name not in self._table:
            raise KeyError(_unknown(name))
        module, _, attribute = self._table[name].partition(":")
        return getattr(importlib.import_module(f"{self._package}.{module}"), attribute)

    def __contains__(self, name: object) -> bool:
        return name in self._table

    def __iter__(self) -> Iterator[str]:
        return iter(self._table)

    def __len__(self) -> int:
        return len(self._table)

    def __repr__(self) -> str:
        return f"{self._kind}({', '.join(self)})"


families: Mapping[str, Family] = _Registry("families", CATALOGUE, f"{__package__}._families")
_constructors = _Registry("constructors", CONSTRUCTORS, f"{__package__}")


def _unknown(name: Any) -> str:
    if name in CONSTRUCTORS and name not in _TAKE_FORMULAS:
        return f"{name} is a generator, and needs a family, as in '{name}(weibull)'"
    return f"unknown family {name!r:.200}; {suggestion(str(name), CATALOGUE)}"


def _catalogued(name: str) -> Family:
    if name not in CATALOGUE:
        raise ValueError(_unknown(name))
    return families[name]


def parse_family(text: str, own: Sequence[Family] = (), spelling: Callable[[str], str] = str) -> Family:
    """A family from text such as ``"weibull"`` or ``"truncated(gamma, upper=9)"``, or ``ValueError``.

    The names of ``own`` families may appear in it. ``spelling`` corrects each word outside a formula.
    """
    by_name = {family.name: family for family in reversed(own)}
    return Notation(_catalogued, _constructors, _TAKE_FORMULAS, by_name, spelling).family(text)


def as_family(family: Any) -> Family:
    """A family from its class or its name, which may be any text that `parse_family` reads."""
    if refusal := getattr(family, "_not_a_family", None):
        raise TypeError(refusal)
    if isinstance(family, str):
        return parse_family(family)
    if isinstance(family, type) and issubclass(family, Distribution) and hasattr(family, "parameters"):
        return family
    advice = (
        f": pass {type(family).__name__} itself, without values" if isinstance(family, Distribution) else ""
    )
    raise TypeError(f"a family is a class such as lifejax.Weibull or its name, not {family!r:.60}{advice}")


def is_catalogued(family: Family) -> bool:
    return families.get(family.name) is family
