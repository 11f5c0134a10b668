"""The hot loops of the search, over flat arrays, which numba compiles."""
