"""Compile the kernel once for each installation and processor.

numba's cache is unsafe to share between ranks (numba/numba#10128), and misses an edit to any
file but the entry point's. So numba only ever sees a private directory, and what it leaves there
is published as one zip file: atomically, with checksums, and named after all that it depends on.
"""

import gc
import hashlib
import importlib
import os
import re
import subprocess
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy

from .jit import finishing_only, if_known

_COMPILER = Path(__file__).resolve().parent
_LOADED: list[Any] = []  # an entry point does not keep its own code alive
_IMPORT = re.compile(
    rf"^from (\.+|{re.escape(str(__package__))}\.?)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE
)
# Those of numba's settings that change the machine code.
_SETTINGS = (
    *("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "USING_SVML", "CPU_NAME"),
    *("CPU_FEATURES", "LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS", "BOUNDSCHECK"),
    *("DEBUGINFO_DEFAULT", "EXTEND_VARIABLE_LIFETIMES", "ENABLE_PROFILING", "DEBUG_JIT"),
    "DEBUG_NRT",
)


def cached_kernel(
    function: Callable[..., Any],
    example: Sequence[Any],
    label: str,
    parts: Sequence[Callable[..., Any]] = (),
    allocates: bool = True,
) -> Callable[..., Any]:
    """`function`, compiled for arguments like `example`, from the cache if it is there.

    `parts` are functions that it comes to call without importing them. Unless it `allocates`, it
    goes without reference counts. The result does not check the types of its arguments: that would
    cost more than a short call.
    """
    digest = _digest(Path(one.__code__.co_filename).resolve() for one in (function, *parts))
    paths = [directory / f"affnull-{label}-{digest}.zip" for directory in _directories()]
    with tempfile.TemporaryDirectory(prefix="affnull-") as private:
        kernel, signature = _dispatcher(function, allocates, private, digest), _signature(example)
        if not (found := any(_unpack(path, kernel.stats.cache_path) for path in paths)):
            modules = [part.__module__ for part in parts]
            orders = modules, function, example, allocates, private, digest, _settings()
            if not _compile_apart(*orders):
                for file in Path(private).rglob("*.nb[ic]"):
                    file.unlink()
        _load_directly(kernel, signature)
        entry_point = kernel.compile(signature)
        if not found or kernel.stats.cache_misses:
            any(_publish(kernel.stats.cache_path, path) for path in paths)
    _LOADED.append(kernel)
    return entry_point


def _dispatcher(function: Callable[..., Any], allocates: bool, private: str, digest: str) -> Any:
    ours = {"CACHE_DIR": private, "CACHE_LOCATOR_CLASSES": ""}
    users = {name: getattr(numba.config, name, "") for name in ours}
    vars(numba.config).update(ours)
    try:
        kernel = numba.njit(cache=True, error_model="numpy", **if_known(_nrt=allocates))(function)
    finally:
        vars(numba.config).update(users)
    with suppress(AttributeError):  # numba would go by the file's time, which a copy changes
        kernel._cache._cache_file._source_stamp = digest
    return kernel


def _signature(example: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, example))


def _compile_apart(*arguments: Any) -> bool:
    """In another process: LLVM is deaf to Ctrl-C for seconds, and keeps the memory that it took.

    If that process fails, the caller compiles plainly for itself, and meets any real fault.
    """
    import cloudpickle

    script = "import pickle, sys; load = pickle.load; sys.path[:] = load(sys.stdin.buffer); "
    script += "function, *arguments = load(sys.stdin.buffer); function(*arguments)"
    orders = cloudpickle.dumps(sys.path) + cloudpickle.dumps((_compile, *arguments))
    command = [sys.executable, "-P", "-c", script]
    try:
        return subprocess.run(command, input=orders, stderr=subprocess.DEVNULL).returncode == 0
    except OSError:
        return False


def _compile(
    modules: Iterable[str],
    function: Callable[..., Any],
    example: Sequence[Any],
    allocates: bool,
    private: str,
    digest: str,
    settings: list[str],
) -> None:
    if settings != _settings():
        raise RuntimeError("the caller has changed numba's settings since it started")
    for module in modules:
        importlib.import_module(module)
    gc.disable()
    with finishing_only(function):
        _dispatcher(function, allocates, private, digest).compile(_signature(example))


def _load_directly(kernel: Any, signature: tuple[Any, ...]) -> None:
    """numba's own route to its cache first imports all that it could compile, in half a second.

    This is the same route without that step. Should numba rename any of it, its own route is left.
    """
    renamed = AttributeError, ImportError, TypeError
    with suppress(*renamed), numba.core.compiler_lock.global_compiler_lock:
        importlib.import_module("numba.core.runtime").rtsys.initialize(kernel.targetctx)
        if (compiled := kernel._cache._load_overload(signature, kernel.targetctx)) is not None:
            kernel.add_overload(compiled)


def _directories() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return [_COMPILER / "__pycache__", Path(user_cache) / "affnull-mpi"]


def sources(files: Iterable[Path]) -> list[Path]:
    """These modules, and all that they import of their own part or of the compiler."""
    found = list(dict.fromkeys(files))
    for module in found:
        for start, name, members in _IMPORT.findall(module.read_text("utf-8")):
            folder = module.parents[len(start) - 1] if start[0] == "." else _COMPILER
            place = folder.joinpath(*name.split("."))
            for target in (place, *(place / member for member in re.findall(r"\w+", members))):
                path = target.with_suffix(".py")
                if path.is_file() and path not in found:
                    found.append(path)
    return found


def _settings() -> list[str]:
    numba.config.reload_config()  # as numba does before it compiles
    return [repr(getattr(numba.config, name, None)) for name in _SETTINGS]


def _digest(files: Iterable[Path]) -> str:
    facts = [
        sys.version,
        *(library.__version__ for library in (numba, llvmlite, numpy)),
        llvmlite.binding.get_process_triple(),
        *_settings(),
        numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name(),
        numba.config.CPU_FEATURES or numba.core.codegen.get_host_cpu_features(),
        *(path.read_text("utf-8") for path in sources(files)),
    ]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _unpack(path: Path, directory: str) -> bool:
    damage = OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error
    with suppress(*damage), zipfile.ZipFile(path) as bundle:
        if bundle.namelist() and bundle.testzip() is None:
            bundle.extractall(directory)
            return True
    return False


def _publish(directory: str, path: Path) -> bool:
    if not (files := list(Path(directory).glob("*.nb[ic]"))):  # numba cannot keep every kernel
        return False
    draft = path.with_name(f".{path.name}.{os.urandom(6).hex()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(draft, "w") as bundle:
            for file in files:
                bundle.write(file, file.relative_to(directory))
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True
