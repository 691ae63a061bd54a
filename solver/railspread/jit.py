"""Compiles kernels with numba, and caches them under a key that covers all of their sources."""

from __future__ import annotations

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import caching, types

from railspread.linking import EntryCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def entry(function: Function) -> Function:
    """A kernel that Python calls. It is cached, and other threads run while it does."""
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", pipeline_class=EntryCompiler)(function)
    dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """A kernel that other kernels call. It cannot allocate, and so needs no reference counts."""
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(error_model="numpy", pipeline_class=KernelCompiler, **options)(function)
    # Without this, each constant and each width of an argument would compile the kernel anew.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, named: resolve([_widened(arg) for arg in args], named)
    return cast(Function, dispatcher)


def _widened(argument: types.Type) -> types.Type:
    argument = types.unliteral(argument)
    if isinstance(argument, types.Integer) and argument != types.uint64:
        return types.int64
    return argument


@contextmanager
def compiling(package: str, notify: Callable[[], None] | None = None) -> Iterator[None]:
    """Guards the first calls of a package's kernels, so that a machine compiles them only once.

    `notify` is called first if they are not in the cache yet.
    """
    folder = cache_folder(Path(__file__).parent / package)
    done = folder / "compiled"
    if done.exists():
        yield
        return
    if notify:
        notify()
    with FileLock(folder / "lock"):
        yield
        done.touch()


@cache
def cache_folder(package: Path) -> Path:
    """numba misses edits to a callee in another file, so the folder is named after all of the package."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version_info[:2]}".encode())
    here = Path(__file__)
    for path in [
        here,
        here.with_name("linking.py"),
        here.parent / "model" / "instance.py",
        *sorted(package.rglob("*.py")),
    ]:
        digest.update(path.read_bytes())
    for root in _cache_roots():
        folder = root / f"{package.name}-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return Path(tempfile.mkdtemp(prefix="railspread-kernels-"))


def cache_root() -> Path:
    """The folder for compiled kernels. Pass it on as RAILSPREAD_CACHE to a process with another HOME."""
    return cache_folder(Path(__file__).parent / "search").parent


def _package_of(source: Path) -> Path:
    """The kernels below one of railspread's folders call each other, and so share a cache."""
    below_root = (folder for folder in source.parents if folder.parent == Path(__file__).parent)
    return next(below_root, source.parent)


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("RAILSPREAD_CACHE"):
        yield Path(chosen)
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "railspread"


class _Locator(caching._CacheLocator):
    """Ignores file times and paths, which differ between copies of the same code."""

    def __init__(self, function: Any, source: str) -> None:
        self._py_file = source
        self._line = function.__code__.co_firstlineno

    def get_cache_path(self) -> str:
        return str(cache_folder(_package_of(Path(self._py_file))))

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return str(self._line)

    @classmethod
    def from_function(cls, function: Any, source: str) -> _Locator:
        return cls(function, source)


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl
