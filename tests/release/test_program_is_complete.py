"""The files in program/ use the whole public surface. What you add to it, use in a new file there."""

import ast
import hashlib
import inspect
import shlex
from collections import defaultdict
from pathlib import Path

import pytest

from tests.release import surface

PROGRAM = Path(__file__).with_name("program")
RELEASED = {
    "test_0_1_0_batches.py": "ae9f27341190b28d",
    "test_0_1_0_commands.py": "90aedb96181a24ae",
    "test_0_1_0_library.py": "72e0fd59393786da",
}
"""The digests of the files that stand for users' programs. If one of them fails, mend railspread."""


class Uses:
    """What some source code names. Classes are not told apart by their members, so this is a lower bar."""

    def __init__(self, sources):
        self.names, self.attributes = set(), set()
        self.keywords, self.positions, self.flags = defaultdict(set), defaultdict(int), {}
        for node in (node for source in sources for node in ast.walk(ast.parse(source))):
            if isinstance(node, ast.Attribute):
                self.attributes.add(node.attr)
                self.names.add(ast.unparse(node))
            elif isinstance(node, ast.Call):
                self._add_call(node)

    def _add_call(self, call):
        name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
        self.keywords[name] |= {keyword.arg for keyword in call.keywords}
        self.positions[name] = max(self.positions[name], len(call.args))
        if name in ("run", "in_bash"):
            parts = getattr(call.args[0], "values", call.args[:1])
            _, *words = shlex.split("".join(part.value for part in parts if isinstance(part, ast.Constant)))
            self.flags.setdefault("" if words[0].startswith("-") else words[0], set()).update(words)


def unused(uses):
    for name, value in surface.public_names().items():
        if name not in uses.names:
            yield name
        yield from unused_members(value, uses) if inspect.isclass(value) else unused_parameters(value, uses)
    for command, flags in surface.flags().items():
        if command not in uses.flags:
            yield f"railspread {command}"
        yield from (f"railspread {command} {flag}" for flag in flags - uses.flags.get(command, set()))


def unused_members(kind, uses):
    passed = set()
    if kind.__name__ not in surface.NOT_CONSTRUCTED:
        passed = uses.keywords[kind.__name__]
        yield from unused_parameters(kind, uses)
    for name in surface.stable_members(kind):
        if name not in uses.attributes | passed:
            yield f"{kind.__name__}.{name}"
        if inspect.isfunction(method := getattr(kind, name, None)):
            yield from unused_parameters(method, uses)


def unused_parameters(function, uses):
    """A caller may give a parameter by its name or by its place, so both are promised."""
    name = function.__name__
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for place, parameter in enumerate(parameters):
        if parameter.name not in uses.keywords[name]:
            yield f"{name}({parameter.name}=)"
        if parameter.kind is not parameter.KEYWORD_ONLY and place >= uses.positions[name]:
            yield f"{name}({parameter.name}) by position"


def test_the_program_uses_every_public_name_parameter_and_flag():
    assert list(unused(Uses(file.read_text("utf-8") for file in PROGRAM.glob("test_*.py")))) == []


def test_what_a_program_leaves_out_is_found():
    missed = set(unused(Uses(["railspread.check(instance=x).valid", "run(f'railspread check {x} --json')"])))
    assert missed >= {"railspread.solve", "check(settings=)", "check(instance) by position", "Check.pairs"}
    assert missed >= {"Settings(seed=)", "railspread solve", "railspread check --pairs"}
    assert not missed & {"railspread.check", "check(instance=)", "Check.valid", "railspread check --json"}


@pytest.mark.parametrize("name", RELEASED)
def test_the_program_of_a_release_stays_as_it_is(name):
    assert hashlib.sha256((PROGRAM / name).read_text("utf-8").encode()).hexdigest()[:16] == RELEASED[name]
