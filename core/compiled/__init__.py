"""What the compiled tick is built with: Numba, its cache, array types, algebra and random draws."""
