"""What numba lacks: passing a tuple by reference, returning a view, and an explicit vector loop."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

LANES = 32


class Reference(types.Type):
    """The address of a named tuple. By value, its arrays would be copied field by field at every call."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"&{target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        fields = reference.target.fields
        return reference.target[fields.index(name)] if name in fields else None


@lower_getattr_generic(Reference)
def _load_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, address, 0, index))
    return impl_ret_borrowed(context, builder, reference.target[index], field)


@intrinsic
def _by_reference(_typing: Any, target: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(target)(target), generate


@intrinsic
def _least_sums(_typing: Any, table: Any, offsets: Any, least: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows, added, result = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        vector = ir.VectorType(ir.IntType(16), LANES)
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        smallest = cgutils.alloca_once_value(builder, ir.Constant(vector, [2**15 - 1] * LANES))
        with cgutils.for_range(builder, added.nitems) as loop:
            row = builder.gep(builder.bitcast(rows.data, vector.as_pointer()), [loop.index])
            offset = builder.load(builder.gep(added.data, [loop.index]))
            spread = builder.insert_element(ir.Constant(vector, None), offset, ir.IntType(32)(0))
            sums = builder.add(builder.load(row, align=2), builder.shuffle_vector(spread, spread, first_lane))
            so_far = builder.load(smallest)
            builder.store(builder.select(builder.icmp_signed("<", sums, so_far), sums, so_far), smallest)
        builder.store(builder.load(smallest), builder.bitcast(result.data, vector.as_pointer()), align=2)
        return context.get_dummy_value()

    return types.none(table, offsets, least), generate


def returning_view(kernel: Any) -> Any:
    """Unwraps a kernel of three arguments that returns (view,): without reference counts, numba refuses to
    return a bare view."""

    @intrinsic
    def unwrapped(typing: Any, first: Any, second: Any, third: Any) -> Any:
        callee = types.Dispatcher(kernel)
        inner = typing.resolve_function_type(callee, (first, second, third), {})

        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.extract_value(context.get_function(callee, inner)(builder, arguments), 0)

        return inner.return_type[0](*inner.args), generate

    return unwrapped


by_reference: Any = _by_reference
"""by_reference(named_tuple) reads like the tuple, and is valid until the calling entry returns.

The entry may only hand it on: its fields carry no reference counts, so only kernels may read them.
"""

least_sums: Any = _least_sums
"""least_sums(table, offsets, least) sets least[lane] to the minimum of table[row, lane] + offsets[row].

All three are contiguous int16 arrays, and the table has LANES columns.
"""
