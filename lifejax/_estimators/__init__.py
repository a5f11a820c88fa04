"""The estimation methods, by name."""

import copyreg

from .._words import guess
from .corrected_likelihood import MLE_CORRECTED
from .distances import AD, CVM, LS, LTAD, RTAD, WLS
from .l_moments import LMOM
from .likelihood import MLE
from .modified_likelihood import MML
from .moments import MOM, MOM_N1
from .percentiles import PERCENTILE
from .rank_regression import RRX, RRX_EXACT, RRY, RRY_EXACT
from .spacings import MPS
from .terms import Estimator

METHODS = {
    method.name: method
    for method in (
        *(MLE, MPS, LS, WLS, CVM, AD, MOM, MOM_N1, MML),
        *(MLE_CORRECTED, RTAD, LTAD, PERCENTILE, LMOM, RRX, RRY, RRX_EXACT, RRY_EXACT),
    )
}


def as_estimator(name: str) -> Estimator:
    if isinstance(name, str) and name in METHODS:
        return METHODS[name]
    raise ValueError(
        f"unknown method {name!r:.60}; the methods are {', '.join(METHODS)}{guess(name, METHODS)}"
    )


# A fit holds its method, and travels between processes with it by name.
copyreg.pickle(Estimator, lambda estimator: (as_estimator, (estimator.name,)))
