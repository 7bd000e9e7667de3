"""Multigrid's innermost loop in vector instructions, which Numba does not find for 3 × 3 blocks."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from notchlife.core.arrays import Floats, Ints

_FAST = ("contract",)


def row_product(blocks: Floats, neighbours: Ints, x: Floats, n: int, first: int, last: int) -> Any:
    """Σ blocks[link] @ x[n, neighbours[link]] over the links from `first` to `last`."""
    return np.einsum("lij,lj->i", blocks[first:last], x[n, neighbours[first:last]])


@overload(row_product, inline="always")
def _compiled(blocks: Any, neighbours: Any, x: Any, n: Any, first: Any, last: Any) -> Any:
    def product(blocks: Any, neighbours: Any, x: Any, n: Any, first: Any, last: Any) -> Any:
        return _vectorised(blocks, neighbours, x, n, first, last)

    return product


@intrinsic
def _vectorised(_: Any, blocks: Any, neighbours: Any, x: Any, n: Any, first: Any, last: Any) -> Any:
    singles = types.Array(types.float32, 3, "C")
    arguments = singles, types.Array(types.uint32, 1, "C"), singles, *[types.int64] * 3
    return types.UniTuple(types.float32, 3)(*arguments), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Each row of a block is loaded four wide, and the spare lane is left out of the sum.

    The last row is loaded from one place earlier, so that nothing is read beyond the block.
    """
    blocks, neighbours, x = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args[:3], arguments[:3], strict=True)
    )
    n, first, last = arguments[3:]
    index, lane, four = ir.IntType(64), ir.IntType(32), ir.VectorType(ir.FloatType(), 4)

    def load(array: Any, place: Any, kind: Any) -> Any:
        pointer = builder.bitcast(builder.gep(array.data, [place]), kind.as_pointer())
        return builder.load(pointer, align=4)

    sums = [cgutils.alloca_once_value(builder, four(None)) for _ in range(3)]
    start = builder.mul(n, builder.extract_value(x.shape, 1))
    with cgutils.for_range(builder, last, first) as loop:
        node = builder.add(start, builder.zext(load(neighbours, loop.index, lane), index))
        own = load(x, builder.mul(node, index(3)), ir.VectorType(ir.FloatType(), 3))
        block = builder.mul(loop.index, index(9))
        orders = [0, 1, 2, 2], [0, 1, 2, 2], [0, 0, 1, 2]
        for total, offset, order in zip(sums, (0, 3, 5), orders, strict=True):
            factors = builder.shuffle_vector(own, own, ir.VectorType(lane, 4)(order))
            row = load(blocks, builder.add(block, index(offset)), four)
            term = builder.fmul(row, factors, flags=_FAST)
            builder.store(builder.fadd(builder.load(total), term, flags=_FAST), total)
    results = []
    for total, skipped in zip(sums, (0, 0, 1), strict=True):
        a, b, c = (
            builder.extract_element(builder.load(total), lane(skipped + i)) for i in range(3)
        )
        results.append(builder.fadd(builder.fadd(a, b), c))
    return context.make_tuple(builder, signature.return_type, results)
