"""All that depends on how JAX traces and XLA compiles. Nothing here knows about lifetimes."""
