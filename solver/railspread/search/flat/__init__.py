"""An instance laid out as the kernels' arrays."""
