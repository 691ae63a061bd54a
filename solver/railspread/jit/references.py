"""Passes a named tuple of arrays between kernels by its address.

numba would copy it at every call. That doubles the first compile, and makes a search up to 17 % slower.
"""

from __future__ import annotations

from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

Group = TypeVar("Group")


def by_reference(group: Group) -> Group:
    """Reads like the named tuple, as do the named tuples in it. It is valid until the calling entry returns.

    The entry may only hand it on: its arrays carry no reference counts, so only kernels may read them.
    """
    return group


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"&{target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target

    def field(self, name: str) -> Any:
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@type_callable(by_reference)
def _type_reference(_typing: Any) -> Any:
    return lambda group: _Reference(group)


@lower_builtin(by_reference, types.BaseNamedTuple)
def _take_address(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.field(name) if name in reference.target.fields else None


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    kind = reference.field(name)
    field = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name))
    if isinstance(kind, _Reference):
        return field
    return impl_ret_borrowed(context, builder, kind, builder.load(field))
