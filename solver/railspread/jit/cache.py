"""Where compiled kernels are kept.

numba misses an edit to a callee or a constant in another file. So the kernels of each of railspread's folders
are cached in a folder that is named after all that their machine code depends on.
"""

from __future__ import annotations

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numba
from filelock import FileLock
from llvmlite import binding

_ROOT = Path(__file__).parents[1]
_CONFIG = vars(numba.config)


@contextmanager
def compiling(package: str, notify: Callable[[], None] | None = None) -> Iterator[None]:
    """Guards the first calls of a package's kernels, so that a machine compiles them only once.

    `notify` is called first if they are not in the cache yet.
    """
    folder = cache_folder(_ROOT / package)
    done = folder / "compiled"
    if done.exists():
        yield
        return
    if notify:
        notify()
    with FileLock(folder / "lock"):
        yield
        done.touch()


@contextmanager
def caching_for(source: Path) -> Iterator[None]:
    """A function of this file that is given `cache=True` meanwhile is cached with the rest of its package."""
    package = next((folder for folder in source.parents if folder.parent == _ROOT), source.parent)
    before, _CONFIG["CACHE_DIR"] = _CONFIG["CACHE_DIR"], str(cache_folder(package))
    try:
        yield
    finally:
        _CONFIG["CACHE_DIR"] = before


@cache
def cache_folder(package: Path) -> Path:
    """Its name covers the package's path too, as numba keeps copies of the same code apart."""
    digest = hashlib.sha256(repr([numba.__version__, sys.version_info[:2], package, _target()]).encode())
    for path in kernel_sources(package):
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


def kernel_sources(package: Path) -> list[Path]:
    """The package's files with kernels, the modules that those import from, and the compiler's own.

    Two files of the model are named, because their constants are imported through `railspread.model`.
    """
    sources = {
        _ROOT / "model" / "columns.py",
        _ROOT / "model" / "instance.py",
        *Path(__file__).parent.glob("*.py"),
    }
    for path in package.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        if re.search(r"^ *@(entry|kernel|inlined)$", text, re.MULTILINE):
            modules = re.findall(r"^from railspread\.([\w.]+) import", text, re.MULTILINE)
            sources |= {path, *(_ROOT / f"{module.replace('.', '/')}.py" for module in modules)}
    return sorted(path for path in sources if path.is_file())


def _target() -> list[object]:
    """Machines that share a cache may differ in their kind of CPU, and each kind needs its own code."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some platforms
        features = ""
    chosen = [_CONFIG[name] for name in ("CPU_NAME", "CPU_FEATURES", "BOUNDSCHECK")]
    return [binding.get_process_triple(), binding.get_host_cpu_name(), features, *chosen]


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("RAILSPREAD_CACHE"):
        yield Path(chosen)
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "railspread"
