"""The compiled max-plus product: packed blocks, and a tile that lives in vector registers.

The scheme is that of fast ordinary products (Goto and van de Geijn, 2008). Importing this module
imports numba, so `dense` does it only for large work.
"""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, codegen
from numba.extending import intrinsic


def _lanes() -> int:
    """How many floats one vector register holds on the processor that numba compiles for."""
    # numba keys its cache by these features, so cached code always agrees with the sizes below.
    chosen = numba.config.CPU_FEATURES
    features = (codegen.get_host_cpu_features() if chosen is None else chosen).split(",")
    return 8 if "+avx512f" in features else 4 if "+avx" in features else 2


LANES = _lanes()
# A tile takes three quarters of the registers: 24 of AVX-512's 32, and otherwise 12 of 16.
TILE_ROWS = 6
TILE_COLUMNS = (4 if LANES == 8 else 2) * LANES
# A strip of A stays in the first cache, and a block of B in the outer ones.
DEPTH = 256
BLOCK_COLUMNS = 1024


def _emit_tile(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Write the tile's loop as vector instructions, which numba's vectoriser would not keep."""
    out, a, b = (
        context.make_array(kind)(context, builder, value).data
        for kind, value in zip(signature.args[:3], arguments[:3], strict=True)
    )
    out_start, stride, b_start, depth, one = arguments[3:]
    vector = ir.VectorType(ir.DoubleType(), LANES)
    first_lane = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    blank = ir.Constant(vector, ir.Undefined)

    def spread(value: Any) -> Any:
        entry = builder.insert_element(blank, value, ir.IntType(32)(0))
        return builder.shuffle_vector(entry, blank, first_lane)

    ones = spread(one)

    def add(x: Any, y: Any) -> Any:
        if LANES < 8:
            return builder.fadd(x, y)
        # Zen 4 adds and takes maxima in the same units. x·1 + y is the same number and runs in the
        # idle multipliers, which doubles the rate. The 1 is an argument, or LLVM would remove it.
        kind = ir.FunctionType(vector, [vector] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, "llvm.fma.v8f64")
        return builder.call(fused, [x, ones, y])

    def at(base: Any, offset: int) -> Any:
        return builder.gep(base, [depth.type(offset)])

    def strip(base: Any, start: Any, index: Any, step: Any) -> Any:
        return builder.gep(base, [builder.add(start, builder.mul(index, step))])

    def vectors(base: Any) -> list[Any]:
        return [
            builder.bitcast(at(base, lane), vector.as_pointer())
            for lane in range(0, TILE_COLUMNS, LANES)
        ]

    cells = [vectors(strip(out, out_start, depth.type(r), stride)) for r in range(TILE_ROWS)]
    best = [
        [cgutils.alloca_once_value(builder, builder.load(cell, align=8)) for cell in row]
        for row in cells
    ]
    with cgutils.for_range(builder, depth) as loop:
        a_k = strip(a, depth.type(0), loop.index, depth.type(TILE_ROWS))
        b_k = strip(b, b_start, loop.index, depth.type(TILE_COLUMNS))
        b_values = [builder.load(part, align=8) for part in vectors(b_k)]
        for r, row in enumerate(best):
            a_value = spread(builder.load(at(a_k, r)))
            for slot, b_value in zip(row, b_values, strict=True):
                old, new = builder.load(slot), add(a_value, b_value)
                # An ordered comparison drops the NaN of -inf + inf, so ε absorbs +inf.
                builder.store(builder.select(builder.fcmp_ordered(">", new, old), new, old), slot)
    for slots, row in zip(best, cells, strict=True):
        for slot, cell in zip(slots, row, strict=True):
            builder.store(builder.load(slot), cell, align=8)
    return context.get_dummy_value()


def _typed_tile(
    _: Any, out: Any, a: Any, b: Any, start: Any, stride: Any, j: Any, depth: Any, one: Any
) -> Any:
    """Add the product of the packed strips at a[0] and b[j] to the tile of `out` at `start`."""
    return numba.void(out, a, b, *[numba.intp] * 4, numba.float64), _emit_tile


_tile = intrinsic(_typed_tile)


def _accumulate(
    out: np.ndarray, left: np.ndarray, right: np.ndarray, a: np.ndarray, b: np.ndarray, one: float
) -> None:
    rows, inner = left.shape
    columns = right.shape[1]
    # A tile that would cross an edge is moved back inside: taking a maximum twice does no harm.
    last_row, last_column = rows - TILE_ROWS, columns - TILE_COLUMNS
    for j0 in range(0, columns, BLOCK_COLUMNS):
        j1 = min(j0 + BLOCK_COLUMNS, columns)
        for k0 in range(0, inner, DEPTH):
            depth = min(DEPTH, inner - k0)
            for j in range(j0, j1, TILE_COLUMNS):
                column = min(j, last_column)
                for k in range(depth):
                    start = (j - j0) * depth + k * TILE_COLUMNS
                    for c in range(TILE_COLUMNS):
                        b[np.uintp(start + c)] = right[np.uintp(k0 + k), np.uintp(column + c)]
            for i in range(0, rows, TILE_ROWS):
                row = min(i, last_row)
                for k in range(depth):
                    for r in range(TILE_ROWS):
                        a[np.uintp(k * TILE_ROWS + r)] = left[np.uintp(row + r), np.uintp(k0 + k)]
                for j in range(j0, j1, TILE_COLUMNS):
                    corner = row * columns + min(j, last_column)
                    _tile(out, a, b, corner, columns, (j - j0) * depth, depth, one)


_READ = numba.types.Array(numba.float64, 2, "C", readonly=True)
_SCRATCH = numba.float64[::1]
_SIGNATURE = numba.void(numba.float64[:, ::1], _READ, _READ, _SCRATCH, _SCRATCH, numba.float64)
try:
    _compiled = numba.njit(_SIGNATURE, cache=True, nogil=True)(_accumulate)
except (RuntimeError, OSError):  # nowhere to keep the compiled code
    _compiled = numba.njit(_SIGNATURE, nogil=True)(_accumulate)


def accumulate(out: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """Set `out` to out ⊕ left ⊗ right, for C-ordered float arrays that do not overlap."""
    rows, columns = out.shape
    if rows < TILE_ROWS or columns < TILE_COLUMNS:
        below, beside = max(0, TILE_ROWS - rows), max(0, TILE_COLUMNS - columns)
        padded = np.pad(out, ((0, below), (0, beside)))
        accumulate(padded, np.pad(left, ((0, below), (0, 0))), np.pad(right, ((0, 0), (0, beside))))
        out[:] = padded[:rows, :columns]
        return
    depth = min(DEPTH, left.shape[1])
    a = _aligned(TILE_ROWS * depth)
    b = _aligned(min(BLOCK_COLUMNS, columns + TILE_COLUMNS) * depth)
    _compiled(out, left, right, a, b, 1.0)


def _aligned(size: int) -> np.ndarray:
    """Scratch space that starts on a cache line, so that no vector straddles two."""
    space = np.empty(size + 8)
    return space[-space.ctypes.data % 64 // 8 :]
