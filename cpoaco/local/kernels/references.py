"""Passing a named tuple of arrays between kernels by its address.

Numba would copy seven words for each array on each call, which is slow to run and far slower to
compile. A reference has the tuple's attributes, and nothing else.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _ReferenceAttributes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)


@lower_getattr_generic(Reference)
def _load_array(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    position = reference.target.fields.index(name)
    return _load_constant(builder, cgutils.gep_inbounds(builder, address, 0, position))


def _load_constant(builder: Any, address: Any) -> Any:
    """Word by word, each marked as never changing, so that loops need not read it again."""
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(address)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = ir.Constant(kind, ir.Undefined)
    for position in range(len(kind.elements)):
        part = _load_constant(builder, cgutils.gep_inbounds(builder, address, 0, position))
        value = builder.insert_value(value, part, position)
    return value


@intrinsic
def by_reference(_: Any, arrays: Any) -> Any:
    """It is valid until the caller returns, and only for the routines that the caller calls."""

    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(arrays)(arrays), store
