"""The kinds of compiled function."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import types
from numba.core.registry import CPUDispatcher

from railspread.jit.cache import caching_for
from railspread.jit.linking import EntryCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

INTERPRETED: bool = numba.config.DISABLE_JIT  # type: ignore[attr-defined]

ENTRY_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "pipeline_class": EntryCompiler}
KERNEL_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "pipeline_class": KernelCompiler,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,  # with reference counts, a search is about 10 % slower
}


def entry(function: Function) -> Function:
    """A kernel that Python calls. It is cached, and other threads run while it does."""
    if INTERPRETED:
        return _interpreted(function)
    with caching_for(Path(function.__code__.co_filename)):
        return cast(Function, numba.njit(cache=True, **ENTRY_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A kernel that other kernels call. Called from Python, it runs uncompiled.

    It cannot allocate, and so needs no reference counts.
    """
    return _kernel(function, KERNEL_OPTIONS)


def inlined(function: Function) -> Function:
    """A kernel that is copied into its callers. Only such a kernel may return a bare slice of an array."""
    return _kernel(function, {"inline": "always"})


def for_arguments(function: Function, *examples: object) -> Function:
    """An entry for arguments of just these types. To find a search's type takes longer than a move."""
    return function if INTERPRETED else function.compile(tuple(map(numba.typeof, examples)))  # type: ignore[attr-defined]


def is_loaded(function: Callable[..., Any]) -> bool:
    """Whether an entry has been compiled, or read from the cache, in this process."""
    return INTERPRETED or bool(function.signatures)  # type: ignore[attr-defined]


def _kernel(function: Function, options: dict[str, Any]) -> Function:
    if INTERPRETED:
        return function
    dispatcher: Any = numba.njit(**options)(function)
    dispatcher.__class__ = _Kernel
    return cast(Function, dispatcher)


def _interpreted(function: Function) -> Function:
    """Random numbers overflow on purpose, and compiled code does not warn of that."""
    return np.errstate(over="ignore")(function)


class _Kernel(CPUDispatcher):
    def __call__(self, *args: Any, **named: Any) -> Any:
        """Its machine code exists only inside the entries, so numba's own call would jump to nowhere."""
        return _interpreted(self.py_func)(*args, **named)

    def get_call_template(self, args: Any, named: Any) -> Any:
        """Each width of an argument would compile the kernel anew: 57 % more for the first compile."""
        return super().get_call_template([_widened(arg) for arg in args], named)


def _widened(argument: types.Type) -> types.Type:
    argument = types.unliteral(argument)
    if isinstance(argument, types.Integer) and argument != types.uint64:
        return types.int64
    return argument
