"""What a function's code reads and writes. Bytecode, since there may be no source, or a newer one.

What is not recognised here counts as a read of the whole value, which errs on the safe side.
"""

import dis
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple


class Scope(Enum):
    GLOBAL = auto()
    VARIABLE = auto()  # an argument, a local, or one of the closure
    IMPORT = auto()  # a module that the function itself imports


class Action(Enum):
    READ = auto()
    SET = auto()
    TALLY = auto()  # x += 1, or x = True
    FILL = auto()  # x[key] = value, where the key is no constant


class Step(NamedTuple):
    key: Any
    is_item: bool = False  # x[key] rather than x.key


class Use(NamedTuple):
    """Such as a read of `shape.CONFIG["width"]`: a name, and the constant steps from it."""

    scope: Scope
    name: str
    steps: tuple[Step, ...] = ()
    action: Action = Action.READ


class _Op(NamedTuple):
    name: str
    value: Any = None
    effect: int = 0  # on the depth of the stack


_PADDING = {"EXTENDED_ARG", "NOP", "NOT_TAKEN", "RESUME"}
_SYNONYMS = {
    "LOAD_NAME": "LOAD_GLOBAL",
    "LOAD_FROM_DICT_OR_GLOBALS": "LOAD_GLOBAL",
    "LOAD_METHOD": "LOAD_ATTR",
    "LOAD_SMALL_INT": "LOAD_CONST",
    "LOAD_DEREF": "LOAD_FAST",
    "LOAD_CLASSDEREF": "LOAD_FAST",
    "LOAD_FROM_DICT_OR_DEREF": "LOAD_FAST",
    "LOAD_FAST_CHECK": "LOAD_FAST",
    "STORE_DEREF": "STORE_FAST",
}
_SCOPES = {"GLOBAL": Scope.GLOBAL, "FAST": Scope.VARIABLE}
_END = [_Op("END")] * 2  # so that looking ahead never runs out


def essence(code: CodeType) -> list[Any]:
    """The code without what changes no result: lines, comments, docstring, names of locals."""
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return [arguments] + [
        (one.opname, one.arg if one.opcode in dis.haslocal else one.argval)
        for one in dis.get_instructions(code)
    ]


@lru_cache(maxsize=4096)
def uses(code: CodeType) -> tuple[Use, ...]:
    """Those of a function, and of the functions and comprehensions within it."""
    ops = [*_operations(code), *_END]
    found = [use for index in range(len(ops)) if (use := _use_at(ops, index))]
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            found += [
                use
                for use in uses(inner)
                if use.scope is not Scope.VARIABLE or use.name in inner.co_freevars
            ]
    for variable, module, steps in _imports(ops):
        found += [
            Use(Scope.IMPORT, module, steps + use.steps, use.action)
            for use in found
            if use[:2] == (Scope.VARIABLE, variable) and (use.steps or use.action is Action.READ)
        ]
    return tuple(dict.fromkeys(found))


def _operations(code: CodeType) -> Iterator[_Op]:
    """The instructions, in the same words for every version of Python."""
    for one in dis.get_instructions(code):
        name = one.opname.replace("_BORROW", "")
        if name.count("_FAST") == 2:  # two instructions in one
            for verb, variable in zip(name.split("_")[::2], one.argval, strict=True):
                yield _Op(f"{verb}_FAST", variable, 1 if verb == "LOAD" else -1)
        elif name == "BINARY_OP":
            yield _Op("BINARY_SUBSCR" if one.argrepr == "[]" else one.argrepr, effect=-1)
        elif name not in _PADDING:
            effect = dis.stack_effect(one.opcode, one.arg, jump=False)
            yield _Op(_SYNONYMS.get(name, name), one.argval, effect)


def _use_at(ops: list[_Op], start: int) -> Use | None:
    verb, _, where = ops[start].name.partition("_")
    if verb not in ("LOAD", "STORE") or where not in _SCOPES:
        return None
    use = Use(_SCOPES[where], ops[start].value)
    assignment = Action.TALLY if _is_tally(ops[max(0, start - 2) : start]) else Action.SET
    if verb == "STORE":
        return use._replace(action=assignment)

    index = start + 1
    while True:
        this, following = ops[index : index + 2]
        if this.name == "LOAD_CONST" and isinstance(this.value, str | int):
            actions = {"BINARY_SUBSCR": Action.READ, "STORE_SUBSCR": assignment}
            step, action, length = Step(this.value, True), actions.get(following.name), 2
            if following[:2] == ("COPY", 2):
                action = Action.TALLY
        elif this[:2] == ("COPY", 1) and following.name == "LOAD_ATTR":
            step, action, length = Step(following.value), Action.TALLY, 2
        else:
            actions = {"LOAD_ATTR": Action.READ, "STORE_ATTR": assignment}
            step, action, length = Step(this.value), actions.get(this.name), 1
        if action is None:
            return use._replace(action=Action.FILL) if _is_filled(ops, index) else use
        use, index = use._replace(steps=(*use.steps, step), action=action), index + length
        if action is not Action.READ:
            return use


def _is_tally(value: list[_Op]) -> bool:
    """Whether the last instructions of an assignment's value make it a count or a flag."""
    match value:
        case [*_, _Op("+=")] | [_Op("LOAD_CONST", 1), _Op("+")] | [*_, _Op("LOAD_CONST", bool())]:
            return True
    return False


def _is_filled(ops: list[_Op], start: int) -> bool:
    """Whether the value on the stack is next given a key, and assigned to."""
    depth = 0
    for index in range(start, len(ops)):
        op = ops[index]
        if (op.name, depth) in (("STORE_SUBSCR", 1), ("STORE_SLICE", 2)):
            return True
        if op[:2] == ("COPY", 2) == ops[index + 1][:2] and depth == 1:  # x[key] += value
            return True
        depth += op.effect
        if depth <= 0:
            break
    return False


def _imports(ops: list[_Op]) -> Iterator[tuple[str, str, tuple[Step, ...]]]:
    """Each variable that an import sets, with its module and the attribute taken from that."""
    module, is_from = "", False
    for index, op in enumerate(ops[:-1]):
        if op.name == "IMPORT_NAME":
            module, is_from = "." * ops[index - 2].value + op.value, bool(ops[index - 1].value)
        if ops[index + 1].name == "STORE_FAST":
            variable = ops[index + 1].value
            if op.name == "IMPORT_FROM":
                yield variable, module, (Step(op.value),) if is_from else ()
            elif op.name == "IMPORT_NAME":
                yield variable, module.partition(".")[0], ()
