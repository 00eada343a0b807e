"""Machine operations that Numba has no words for. They can be called only from kernels."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

intrinsic: Any = extending.intrinsic  # its own annotations count the typing context as an argument
CHUNK = 16


@intrinsic
def pick(typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, with no branch for the processor to guess wrong."""
    kind = typing.unify_types(yes, no)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        picked = builder.select(*values)
        picked.set_metadata("unpredictable", builder.module.add_metadata([]))
        return picked

    return kind(types.boolean, kind, kind), generate


@intrinsic
def prefetch(typing: Any, array: Any, at: Any) -> Any:
    """Start bringing the flat position `at` into the cache. It does no harm if there is no such position."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_vector(context, builder, 1, array, *values), cgutils.voidptr_t)
        to_read, keep_close, data = (cgutils.int32_t(code) for code in (0, 3, 1))
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, to_read, keep_close, data])

    return types.void(array, at), generate


@intrinsic
def copy_chunk(typing: Any, out: Any, target: Any, column: Any, source: Any) -> Any:
    """out[target:][:CHUNK] = column[source:][:CHUNK], as one load and one store."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        chunk = builder.load(_vector(context, builder, CHUNK, column, *values[2:]), align=1)
        builder.store(chunk, _vector(context, builder, CHUNK, out, *values[:2]), align=1)

    return types.void(out, target, column, source), generate


@intrinsic
def store_shifted(typing: Any, out: Any, target: Any, table: Any, line: Any, shift: Any) -> Any:
    """out[target:][:8] = table[line] + shift, likewise."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        start = builder.mul(values[3], values[3].type(8))
        places = builder.load(_vector(context, builder, 8, table, values[2], start), align=1)
        shifts = places.type(None)
        for lane in range(8):
            shifts = builder.insert_element(shifts, values[4], ir.IntType(32)(lane))
        builder.store(builder.add(places, shifts), _vector(context, builder, 8, out, *values[:2]), align=1)

    return types.void(out, target, table, line, table.dtype), generate


def _vector(context: Any, builder: Any, lanes: int, kind: Any, array: Any, at: Any) -> Any:
    """A pointer to some elements of an array as one vector, from the flat position `at`."""
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), lanes)
    return builder.bitcast(builder.gep(data, [builder.zext(at, ir.IntType(64))]), vector.as_pointer())
