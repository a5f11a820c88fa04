"""Special functions in pure JAX, with first and second derivatives in every argument."""

from ._beta import betainc, betaincc, log_betainc, log_betaincc
from ._beta_inverse import betainccinv, betaincinv
from ._gamma import gammainc, gammaincc, log_gammainc, log_gammaincc
from ._gamma_inverse import gammainccinv, gammaincinv
from ._lambertw import lambertw

__all__ = [
    "betainc",
    "betaincc",
    "betainccinv",
    "betaincinv",
    "gammainc",
    "gammaincc",
    "gammainccinv",
    "gammaincinv",
    "lambertw",
    "log_betainc",
    "log_betaincc",
    "log_gammainc",
    "log_gammaincc",
]
