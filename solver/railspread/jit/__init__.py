"""Compiles kernels with numba. Under NUMBA_DISABLE_JIT=1 they run as plain Python, and can be debugged."""

from railspread.jit.cache import compiling
from railspread.jit.decorators import entry, for_arguments, inlined, is_loaded, kernel
from railspread.jit.references import by_reference

__all__ = ["by_reference", "compiling", "entry", "for_arguments", "inlined", "is_loaded", "kernel"]
