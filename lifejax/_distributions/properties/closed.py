"""The closed forms that a family may have."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._runtime.functions import compiled
from ..core import Core


@compiled
def closed(name: str, d: Core, *arguments: Any) -> Array | None:
    """A family's closed form, with the full shape, or None if it has none."""
    value = getattr(d, f"_closed_{name}")(*arguments)
    shape = np.broadcast_shapes(d.batch_shape, *map(jnp.shape, arguments))
    return None if value is None else jnp.broadcast_to(jnp.asarray(value, float), shape)
