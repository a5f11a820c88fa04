"""Special functions in pure JAX, with first and second derivatives in every argument."""

from ._gamma import gammainc, gammaincc, log_gammainc, log_gammaincc
from ._gamma_inverse import gammainccinv, gammaincinv
from ._lambertw import lambertw

__all__ = [
    "gammainc",
    "gammaincc",
    "gammainccinv",
    "gammaincinv",
    "lambertw",
    "log_gammainc",
    "log_gammaincc",
]
