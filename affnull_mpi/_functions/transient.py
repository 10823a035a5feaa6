"""Values that belong to one process, such as its scratch directory or the time when it began.

Each worker keeps its own, and a resume does not compare them.
"""

import ast
import io
import linecache
import logging
import os
import random
import re
import stat
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

_CALLS = re.compile(
    r"getpid|gethostname|getfqdn|uname|cpu_count|uuid[14]|token_hex|gettempdir|mk[ds]?temp"
    r"|TemporaryDirectory|NamedTemporaryFile|(time|monotonic|perf_counter|process_time)(_ns)?"
    r"|now|utcnow|today|strftime"
)
_VARIABLES = re.compile(
    r"HOSTNAME|(SLURM_)?TMPDIR|(SLURM|PBS)_JOB_?ID|SLURM_(CPUS_PER_TASK|PROCID|LOCALID)"
    r"|OMP_NUM_THREADS|CUDA_VISIBLE_DEVICES"
)
_GENERATORS = {"default_rng", "Random", "RandomState"}  # with no seed, as for the names of files
# Their objects report, wait or count, and hold no setting.
_TOOLS = {
    *("logging", "loguru", "tqdm", "rich", "matplotlib", "IPython", "tempfile", "os"),
    *("threading", "_thread", "queue", "_queue", "concurrent", "multiprocessing", "mpi4py"),
    *("subprocess", "socket", "weakref", "itertools"),
}
_ADDRESSES = range(2**45, 2**48, 8)  # where Linux puts the heap and the libraries
_RANDOM_END = re.compile(r"[a-z0-9_]{8}$")


def is_tool(value: Any) -> bool:
    """Whether it is a logger, a lock, a file to write to, a C library's handle or the like."""
    if type(value) is int:
        return value in _ADDRESSES and _is_address(value)
    if type(value) in (float, str):
        return False
    if isinstance(value, io.IOBase):
        return value.closed or value.writable()
    if any(value is getattr(one, "__self__", 0) for one in (random.random, np.random.rand)):
        return True  # the global generators, which SciPy's distributions hold
    package = str(type(value).__module__).partition(".")[0]
    return package in _TOOLS or isinstance(value, logging.Filterer)


def _is_address(number: int) -> bool:
    with suppress(OSError):
        maps = Path("/proc/self/maps").read_bytes().splitlines()
        ranges = (line.split()[0].split(b"-") for line in maps)
        return any(int(start, 16) <= number < int(end, 16) for start, end in ranges)
    return False


def is_inherited(name: Any, value: Any) -> bool:
    """Whether an entry of an environment for a program is only a copy of this process's."""
    return isinstance(name, str) and isinstance(value, str) and os.environ.get(name) == value


def is_temporary_directory(value: Any) -> bool:
    """Whether it has the place, the name and the mode that tempfile gives to one."""
    if not isinstance(value, str | Path) or not _RANDOM_END.search(str(value)):
        return False
    with suppress(OSError, ValueError):
        path = Path(value)
        return path.parent == Path(tempfile.gettempdir()) and (
            path.stat().st_mode == stat.S_IFDIR | stat.S_IRWXU
        )
    return False


class Transients:
    """The names to which a source file gives nothing but such values.

    Text that is derived from one is another, like a log's name. A derived number is not: it may
    be a random amplitude, which all workers must share.
    """

    def __init__(self, file: str | None) -> None:
        linecache.checkcache(file or "")
        self._direct, self._derived = _transient_names("".join(linecache.getlines(file or "")))

    def holds(self, name: str, value: Any) -> bool:
        is_text = isinstance(value, str | os.PathLike)
        return name in (self._derived if is_text else self._direct)


@lru_cache(maxsize=64)
def _transient_names(source: str) -> tuple[set[str], set[str]]:
    definitions = defaultdict(list)
    with suppress(SyntaxError, ValueError):
        for name, expression in _definitions(ast.parse(source)):
            definitions[name].append(list(ast.walk(expression)))

    def defined_from(names: set[str]) -> set[str]:
        def is_source(node: ast.AST) -> bool:
            if isinstance(node, ast.Constant):
                return isinstance(node.value, str) and bool(_VARIABLES.fullmatch(node.value))
            is_call = isinstance(node, ast.Call) and _CALLS.fullmatch(_last_name(node.func))
            return bool(is_call) or _last_name(node) in names

        return {
            name
            for name, expressions in definitions.items()
            if all(_is_unseeded(nodes[0]) or any(map(is_source, nodes)) for nodes in expressions)
        }

    direct = derived = defined_from(set())
    while (more := defined_from(derived)) != derived:
        derived = more
    functions = {name for name in direct if isinstance(definitions[name][0][0], ast.FunctionDef)}
    return direct - functions, derived


def _definitions(tree: ast.AST) -> Iterator[tuple[str, ast.AST]]:
    """Each name that is bound, in whatever scope, with what it is made from."""
    made_from: dict[ast.AST, ast.AST] = {}
    for node in ast.walk(tree):  # a statement comes before its targets
        match node:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                made_from |= dict(zip(targets, values, strict=False))
            case ast.Assign(targets, value):
                made_from |= dict.fromkeys(targets, value)
            case ast.AnnAssign(target, _, ast.expr() as value):
                made_from[target] = value
            case ast.withitem(value, ast.expr() as target):
                made_from[target] = value
            case ast.FunctionDef(name) | ast.arg(name):
                yield name, node
            case ast.Name(ctx=ast.Store()) | ast.Attribute(ctx=ast.Store()):
                source = made_from.get(node, node)
                if not (isinstance(source, ast.Constant) and source.value is None):
                    yield _last_name(node), source


def _is_unseeded(node: ast.AST) -> bool:
    is_bare_call = isinstance(node, ast.Call) and not node.args and not node.keywords
    return is_bare_call and _last_name(getattr(node, "func", node)) in _GENERATORS


def _last_name(node: ast.AST) -> str:
    return str(getattr(node, "id", None) or getattr(node, "attr", ""))
