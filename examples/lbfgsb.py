"""SciPy's L-BFGS-B on lifejax's objectives: the kind of search behind many published studies.

It fits one sample at a time from Python, so it is far slower than ``lj.fit``.
"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from scipy import optimize

import lifejax as lj


def lbfgsb(
    start: lj.Distribution, samples: Any, method: str, bounds: Sequence[tuple[float, float]]
) -> pd.DataFrame:
    """A row for each sample: where the search ended, and in ``ok`` whether SciPy reported convergence."""
    family = type(start)

    @jax.jit
    def value_and_gradient(point: jax.Array, x: jax.Array) -> jax.Array:
        value, gradient = jax.value_and_grad(lambda at: lj.objective(family(*at), x, method))(point)
        return jnp.append(value, gradient)

    def cost(point: np.ndarray, x: jax.Array) -> tuple[float, np.ndarray]:
        both = np.asarray(value_and_gradient(point, x))
        return both[0], both[1:]

    first = np.array(list(start.params.values()))
    ends = [
        optimize.minimize(cost, first, args=(x,), jac=True, method="L-BFGS-B", bounds=bounds)
        for x in np.asarray(samples)
    ]
    table = pd.DataFrame([end.x for end in ends], columns=list(start.params))
    return table.assign(ok=[end.success for end in ends])
