"""One 16-bit integer for each lane, as a value in compiled code, held in the processor's vector registers.

As loops, these operations take over twice as long: numba unrolls them, and then cannot vectorise.
Wherever lanes are expected, a plain number stands for that number in every lane.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 128
_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(ir.IntType(16), LANES)
_in_compiled_code: Any = intrinsic


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES_TYPE = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _as_vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES_TYPE:
        return value
    first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.int16), _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, LANES)(None))


def _pairwise(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def declare(_typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            return combine(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

        return _LANES_TYPE(left, right), generate

    return _in_compiled_code(declare)


plus = _pairwise(lambda builder, left, right: builder.add(left, right))
minus = _pairwise(lambda builder, left, right: builder.sub(left, right))
least = _pairwise(
    lambda builder, left, right: builder.select(builder.icmp_signed("<", left, right), left, right)
)
most = _pairwise(
    lambda builder, left, right: builder.select(builder.icmp_signed(">", left, right), left, right)
)


def _address(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    assert kind.dtype == types.int16 and kind.layout == "C"
    return builder.bitcast(context.make_array(kind)(context, builder, array).data, _VECTOR.as_pointer())


@_in_compiled_code
def read(_typing: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, row, values[0]), align=2)

    return _LANES_TYPE(row), generate


@_in_compiled_code
def write(_typing: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_vector(context, builder, lanes, values[1])
        builder.store(vector, _address(context, builder, row, values[0]), align=2)
        return context.get_dummy_value()

    return types.none(row, lanes), generate


@_in_compiled_code
def total(_typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = builder.sext(values[0], ir.VectorType(_INT32, LANES))
        name, kind = f"llvm.vector.reduce.add.v{LANES}i32", ir.FunctionType(_INT32, [wide.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [wide])

    return types.int32(lanes), generate


@_in_compiled_code
def same(_typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        differs = builder.icmp_signed("!=", *(_as_vector(context, builder, *pair) for pair in pairs))
        return builder.icmp_unsigned("==", builder.bitcast(differs, ir.IntType(LANES)), ir.IntType(LANES)(0))

    return types.boolean(left, right), generate
