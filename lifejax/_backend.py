"""What differs between versions of JAX's CPU compiler."""

import jax

FUSES_REDUCTIONS = jax.__version_info__[:2] == (0, 10)
"""Whether several sums in one ``lax.reduce`` become one vectorised loop, which later versions lost."""
