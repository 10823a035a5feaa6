"""Memory for the kernel's short-lived vectors. With malloc, a run would take 40% longer.

numba counts the references to a block in its first word, and frees it at zero. The blocks here
keep one reference for ever, so a count of one means that a block is idle.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

_BLOCKS = 64  # the kernel holds some twenty vectors at once
# Numbers: the largest grid's, and no multiple of a page, which would clash in the cache.
_ROOM = 544
_CACHE_LINE = 64
_COUNT = cgutils.intp_t
_BLOCK = ir.LiteralStructType(
    [ir.ArrayType(_COUNT, _CACHE_LINE * 8 // _COUNT.width), ir.ArrayType(ir.DoubleType(), _ROOM)]
)


def claim(context: Any, builder: Any, size: Any) -> tuple[Any, Any]:
    """An owner for numba to count references to, and the address of room for so many numbers.

    The first idle block is the likeliest to be in the cache. With none, numba allocates.
    """
    blocks, done = _blocks(builder.module), builder.append_basic_block()
    owner = cgutils.alloca_once(builder, cgutils.voidptr_t)
    data = cgutils.alloca_once(builder, ir.DoubleType().as_pointer())

    def finish(found_owner: Any, found_data: Any) -> None:
        for value, place in ((found_owner, owner), (found_data, data)):
            builder.store(builder.bitcast(value, place.allocated_type), place)
        builder.branch(done)

    fits = builder.icmp_signed("<=", size, _COUNT(_ROOM))
    with cgutils.for_range(builder, builder.select(fits, _COUNT(_BLOCKS), _COUNT(0))) as loop:
        counter = cgutils.gep_inbounds(builder, blocks, 0, loop.index, 0, 0)
        count = builder.load_atomic(counter, "monotonic", _COUNT.width // 8)
        with builder.if_then(builder.icmp_signed("<=", count, _COUNT(1))):  # 0 before its first use
            exchange = builder.cmpxchg(counter, count, _COUNT(2), "acquire")
            with builder.if_then(builder.extract_value(exchange, 1)):
                finish(counter, cgutils.gep_inbounds(builder, blocks, 0, loop.index, 1))
    room = builder.mul(size, _COUNT(8))
    fresh = context.nrt.meminfo_alloc_aligned_unchecked(builder, room, _CACHE_LINE)
    finish(fresh, context.nrt.meminfo_data(builder, fresh))
    builder.position_at_end(done)
    return builder.load(owner), builder.load(data)


def _blocks(module: Any) -> Any:
    name = "affnull.vector_pool"
    if name not in module.globals:
        blocks = ir.GlobalVariable(module, ir.ArrayType(_BLOCK, _BLOCKS), name)
        blocks.linkage, blocks.align = "linkonce_odr", _CACHE_LINE
        blocks.initializer = blocks.value_type(None)
    return module.globals[name]
