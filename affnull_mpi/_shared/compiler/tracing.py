"""Compile plain NumPy arithmetic on rows of 16 values into a function that the kernel can call.

The arithmetic runs once, on tracers that emit an LLVM instruction for each operation. That takes
milliseconds, where numba would take seconds. Each float that it meets becomes an entry in a table
of constants, so other values of a model's parameters give the same code, and compile nothing.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.lib.mixins import NDArrayOperatorsMixin

from . import elementary
from .memory import PACKED_NODES
from .packed import FUSABLE, LANE, VECTOR, shuffle

_DOUBLE = ir.DoubleType()
_WHOLE = ir.VectorType(ir.IntType(64), PACKED_NODES)
_SIGNATURE = ir.FunctionType(ir.VoidType(), [VECTOR.as_pointer(), _DOUBLE.as_pointer()])
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_INTRINSICS = {"absolute": "fabs", "sqrt": "sqrt", "rint": "rint", "floor": "floor"}
_MANTISSA_BITS = 52
# A whole number plus this has the exponent field of its power of two in its lowest bits.
_TO_EXPONENT_BITS = 2.0**_MANTISSA_BITS + 1023


class _Tracer(NDArrayOperatorsMixin):
    """A row of values that is not known yet."""

    def __init__(self, emitter: "_Emitter", value: Any) -> None:
        self.emitter, self.value = emitter, value

    def __array_ufunc__(self, function: np.ufunc, method: str, *operands: Any) -> Any:
        return self.emitter.emit(function.__name__, operands)


class _Emitter:
    def __init__(self, constants: list[float]) -> None:
        self.module, self.constants = ir.Module(), constants
        function = ir.Function(self.module, _SIGNATURE, "traced")
        self._rows, self._table = function.args
        for argument in function.args:
            argument.add_attribute("noalias")
        self.builder = ir.IRBuilder(function.append_basic_block())

    def load(self, row: int) -> _Tracer:
        return _Tracer(self, self.builder.load(self._row(row), align=8))

    def store(self, row: int, operand: Any) -> None:
        self.builder.store(self._vector(operand), self._row(row), align=8)

    def emit(self, name: str, operands: tuple[Any, ...]) -> Any:
        if (simpler := _simplified(name, operands)) is not None:
            return simpler
        if name in elementary.FUNCTIONS:
            return elementary.FUNCTIONS[name](*operands)
        return _Tracer(self, self._instruction(name, *map(self._vector, operands)))

    def _instruction(self, name: str, *vectors: Any) -> Any:
        builder = self.builder
        if name in _ARITHMETIC:
            return getattr(builder, _ARITHMETIC[name])(*vectors, flags=FUSABLE)
        if name in _INTRINSICS:
            return builder.call(
                self._declared(f"llvm.{_INTRINSICS[name]}.v16f64", vectors), vectors
            )
        if name in ("minimum", "maximum"):  # a NaN in the first operand stays
            beyond = builder.fcmp_ordered(">" if name == "minimum" else "<", *vectors)
            return builder.select(beyond, *vectors[::-1])
        if name == "exp2":  # of whole numbers only
            biased = builder.bitcast(builder.fadd(vectors[0], VECTOR(_TO_EXPONENT_BITS)), _WHOLE)
            return builder.bitcast(builder.shl(biased, _WHOLE(_MANTISSA_BITS)), VECTOR)
        return self._from_the_c_library(name.replace("arc", "a").replace("power", "pow"), vectors)

    def _from_the_c_library(self, name: str, vectors: tuple[Any, ...]) -> Any:
        result = VECTOR(ir.Undefined)
        for lane in map(LANE, range(PACKED_NODES)):
            numbers = [self.builder.extract_element(vector, lane) for vector in vectors]
            value = self.builder.call(self._declared(name, numbers), numbers)
            result = self.builder.insert_element(result, value, lane)
        return result

    def _declared(self, name: str, operands: Any) -> Any:
        if name not in self.module.globals:
            kinds = [operand.type for operand in operands]
            function = ir.Function(self.module, ir.FunctionType(kinds[0], kinds), name)
            function.attributes.add("readnone")  # so that LLVM drops a call that nothing uses
            function.attributes.add("nounwind")
        return self.module.globals[name]

    def _row(self, row: int) -> Any:
        return self.builder.gep(self._rows, [LANE(row)])

    def _vector(self, operand: Any) -> Any:
        if isinstance(operand, _Tracer):
            return operand.value
        if (number := float(operand)) not in self.constants:
            self.constants.append(number)
        value = self.builder.load(
            self.builder.gep(self._table, [LANE(self.constants.index(number))])
        )
        single = self.builder.insert_element(VECTOR(ir.Undefined), value, LANE(0))
        return shuffle(self.builder, single, [0] * PACKED_NODES)


def _simplified(name: str, operands: tuple[Any, ...]) -> Any:
    """The result, if a 0 or a 1 decides it. Most entries of a model's matrices are one of those."""
    a, b = (None if isinstance(x, _Tracer) else float(x) for x in (operands[0], operands[-1]))
    match name, a, b:
        case ("multiply", 0, _) | ("multiply", _, 0) | ("divide", 0, _):
            return 0.0
        case ("add" | "subtract", _, 0) | ("multiply" | "divide", _, 1):
            return operands[0]
        case ("add", 0, _) | ("multiply", 1, _):
            return operands[1]
    return None


def traced(
    arithmetic: Callable[[Callable[[int], Any]], Mapping[int, Any]], constants: list[float]
) -> int:
    """The address of a function that reads rows of an array by number, and writes others.

    `arithmetic` is given a way to read a row, and returns the rows to write; one that is always
    zero is left as it was. The numbers that it uses are added to `constants`, which `call` must be
    given.
    """
    emitter = _Emitter(constants)
    with np.errstate(all="ignore"):
        for row, operand in arithmetic(emitter.load).items():
            if isinstance(operand, _Tracer) or operand != 0:
                emitter.store(row, operand)
    emitter.builder.ret_void()
    return int(_engine(str(emitter.module)).get_function_address("traced"))


@cache
def _engine(source: str) -> Any:
    """The cache also keeps the machine code alive."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_default_triple().create_target_machine(
        cpu=numba.config.CPU_NAME or llvm.get_host_cpu_name(),
        features=numba.config.CPU_FEATURES or numba.core.codegen.get_host_cpu_features(),
        jit=True,
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(source), machine)
    engine.finalize_object()
    return engine


@intrinsic
def call(_: Any, address: Any, rows: Any, constants: Any) -> Any:
    """Run a traced function on these rows, in compiled code."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointers = [
            builder.bitcast(context.make_array(kind)(context, builder, array).data, wanted)
            for kind, array, wanted in zip(
                (rows, constants), arguments[1:], _SIGNATURE.args, strict=True
            )
        ]
        builder.call(builder.inttoptr(arguments[0], _SIGNATURE.as_pointer()), pointers)

    return types.void(types.intp, rows, constants), lower
