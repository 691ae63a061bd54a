"""Kernels for the moves, a file for each family. `loop` ties them together."""
