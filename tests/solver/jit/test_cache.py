import ast
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import railspread
from railspread.jit.cache import cache_folder, compiling, kernel_sources

ROOT = Path(railspread.__file__).parent
CALLEE = "from railspread.jit import kernel\n\n@kernel\ndef answer():\n    return {}\n"
CALLER = """from callee import answer
from railspread.jit import entry

@entry
def ask():
    return answer()

print(ask(), sum(ask.stats.cache_hits.values()))
"""


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RAILSPREAD_CACHE", str(tmp_path / "cache"))
    cache_folder.cache_clear()
    yield
    cache_folder.cache_clear()


def test_an_edit_to_a_callee_compiles_anew_and_one_to_a_file_without_kernels_does_not(tmp_path):
    def answer_and_hits(file, text):
        (tmp_path / file).write_text(text)
        environment = os.environ | {"RAILSPREAD_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    assert answer_and_hits("callee.py", CALLEE.format(1)) == ["1", "0"]
    assert answer_and_hits("plain.py", "x = 1") == ["1", "1"]
    assert answer_and_hits("callee.py", CALLEE.format(2)) == ["2", "0"]


def test_each_kind_of_cpu_that_shares_a_cache_is_told_once_that_it_must_compile(empty_cache, monkeypatch):
    told = []
    for cpu in ("haswell", "haswell", "znver3", "haswell"):
        monkeypatch.setattr(numba.config, "CPU_NAME", cpu)
        cache_folder.cache_clear()
        with compiling("search", lambda cpu=cpu: told.append(cpu)):
            pass
    assert told == ["haswell", "znver3"]


def test_the_python_around_the_kernels_is_not_among_their_sources():
    sources = {path.relative_to(ROOT).as_posix() for path in kernel_sources(ROOT / "search")}
    assert {"search/tuning/moves.py", "search/core/state.py", "settings/moves.py"} <= sources
    assert not {"search/trajectory.py", "search/tuning/coordination.py", "search/polish/descent.py"} & sources


@pytest.mark.parametrize("package", ["search", "simulation"])
def test_every_constant_that_a_kernel_reads_is_set_in_one_of_the_sources(package):
    """Otherwise an edit to it would leave stale machine code in use."""
    sources = kernel_sources(ROOT / package)
    trees = [ast.parse(path.read_text()) for path in sources]
    names = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)]
    assigned, read = {name.id for name in names if isinstance(name.ctx, ast.Store)}, set()
    for path in sources:
        module = importlib.import_module(".".join(path.relative_to(ROOT.parent).with_suffix("").parts))
        for function in vars(module).values():
            if numba.extending.is_jitted(function):
                read |= {name for name in function.py_func.__code__.co_names if name.isupper()}
    assert "NONE" in read and read <= assigned
