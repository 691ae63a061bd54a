"""Builds docs/api.md from the docstrings of the public names. `make reference` writes it."""

import ast
import inspect
import itertools
import textwrap
from pathlib import Path
from typing import get_args, get_type_hints

import railspread
import railspread_cluster
from tests.release import surface

PAGE = Path(__file__).parents[2] / "docs" / "api.md"
INTRODUCTION = """# API reference

Every public name. [python.md](python.md) shows them at work. A `Location` is a path or a URI, and a
`Duration` is seconds.

<!-- `make reference` writes this page. Edit the docstrings. -->"""


def entries():
    """Each heading with its class or function. A class that is only received has no package before it."""
    estimate = get_args(get_type_hints(railspread.Comparison)["changes"])[1]
    batch = get_type_hints(railspread_cluster.solve_batch)["return"]
    return surface.public_names() | {kind.__name__: kind for kind in (estimate, batch)}


def definition(value):
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def members(kind):
    """The name, declaration and docstring of each stable member. A field's docstring is the text below it."""
    stable = surface.stable_members(kind)
    for node, below in itertools.pairwise([*definition(kind).body, None]):
        if isinstance(node, ast.AnnAssign) and node.target.id in stable:
            has_text = isinstance(below, ast.Expr)
            yield node.target.id, _field(node), inspect.cleandoc(below.value.value) if has_text else None
        elif isinstance(node, ast.FunctionDef) and node.name in stable:
            is_property = not callable(getattr(kind, node.name))
            declared = f"{node.name}: {ast.unparse(node.returns)}" if is_property else _signature(node)
            yield node.name, declared, ast.get_docstring(node)


def undocumented():
    for name, value in entries().items():
        if not ast.get_docstring(definition(value)):  # A dataclass makes up a __doc__ of its own.
            yield name
        if inspect.isclass(value):
            described = {member for member, _, text in members(value) if text}
            yield from (f"{name}.{one}" for one in surface.stable_members(value) if one not in described)


def page():
    parts, first_name = [INTRODUCTION], {}
    for name, value in entries().items():
        parts.append(f"## {name}")
        if first_name.setdefault(value, name) != name:
            parts.append(f"The same as `{first_name[value]}`.")
        elif inspect.isclass(value):
            lines = [f"- `{declared}`: {' '.join(text.split())}" for _, declared, text in members(value)]
            parts += [ast.get_docstring(definition(value)), "\n".join(lines)]
        else:
            parts += [f"`{_signature(definition(value), value)}`", inspect.getdoc(value)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _signature(node, function=None):
    """As in the source, but with the values of defaults that are named constants."""
    arguments = node.args
    arguments.args = [argument for argument in arguments.args if argument.arg != "self"]
    for defaults in (arguments.defaults, arguments.kw_defaults) if function else ():
        defaults[:] = [
            ast.Constant(function.__globals__[one.id]) if isinstance(one, ast.Name) else one
            for one in defaults
        ]
    return f"{node.name}({ast.unparse(arguments)}) -> {ast.unparse(node.returns)}"


def _field(node):
    kind = node.annotation
    if isinstance(kind, ast.Subscript) and ast.unparse(kind.value) == "Annotated":
        kind = kind.slice.elts[0]
    default = f" = {ast.unparse(node.value)}" if isinstance(node.value, ast.Constant | ast.Tuple) else ""
    return f"{node.target.id}: {ast.unparse(kind)}{default}"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
