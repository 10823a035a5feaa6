"""Search files: TOML with the options of `affnull search`, for one search or for many."""

import math
import re
import tomllib
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from affnull_mpi._core import options as _options
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._core.spelling import real_number
from affnull_mpi._core.text import UNREADABLE, one_line, read_text, suggestion
from affnull_mpi._shared.functions import NamedSolver

MAX_BYTES = 100_000
MAX_SEARCHES = 10_000

_KEYS = (*_options.PROBLEM, *_options.SEARCH, "output")
# Any parameter may be a list too.
_MAY_BE_LISTS = [name for name in _KEYS if (_options.OPTIONS | _options.SEARCH)[name].sweep]
# A key that is added at the end of a file lands in [parameters]. These are taken for such strays.
# No option may join them, since someone's formula may have a parameter of its name.
_NEVER_PARAMETERS = {"family", "formula", "table", "parameters", "units", "output", "solver"}
_NEVER_PARAMETERS |= {"bracket", "digits", "samples", "sections", "strategy", "converge"}
# These are about the job, not a search. An overwrite in a file would strike at each requeue.
_FLAGS_ONLY = (*_options.JOB, "overwrite")
# The time that tomllib takes over a.b.c... grows as the square of its length.
_LONG_DOTTED_KEY = re.compile(r"^[^=#\n.]*(\.[^=#\n.,]*){50}", re.MULTILINE)
_FENCED = re.compile(r"(\s*)```\w* *(\n.*\n) *```", re.DOTALL)
_OTHER_NAMES = {"param": "parameters", "params": "parameters", "searches": "search"}


def describe(files: Sequence[Path], flags: Options) -> list[Options]:
    """The checked options of every search that these files and flags ask for."""
    flags = _options.converted(flags)
    if not files:
        return [flags]
    searches: list[Options] = []
    for path in files:
        text = _read(path)
        try:
            for block in _blocks(_parse(text)):
                searches += _expand(block, flags, path)
                _check_count(len(searches))
        except InputError as error:
            raise InputError(f"{path}: {one_line(str(error))}") from None
    return searches


def _read(path: Path) -> str:
    if path.suffix in (".h5", ".hdf5"):
        raise InputError(f"{path} is no search file: repeat the first command to resume a search")
    # Text that was pasted from a page may have its spaces and its code fence.
    text = read_text(path, MAX_BYTES).replace("\N{NO-BREAK SPACE}", " ")
    fenced = _FENCED.fullmatch(text.rstrip())
    return "".join(fenced.groups()) if fenced else text


def _parse(text: str) -> dict[str, Any]:
    try:
        if _LONG_DOTTED_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]
        advice = "" if "overwrite" in str(error) else _advice(line)  # a key that is given twice
        raise InputError(f"{error}: {line.strip()[:80]}{advice}") from None


def _advice(line: str) -> str:
    """For a line that would be sound on the command line, but is not TOML."""
    key, _, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if "\\" in value:
        return " (text with backslashes needs single quotes)"
    if value.startswith(tuple("“”„‘’")):
        return " (TOML needs straight quotes, which a word processor has curled)"
    if key.isidentifier() and not key.isascii():
        return f' (TOML needs quotes around this name: "{key}")'
    if real_number(value) or value[:1].isalpha():
        return f' (TOML needs quotes around this value: "{value[:80]}")'
    return ""


def _blocks(document: dict[str, Any]) -> Iterator[Options]:
    """Each [[search]] block, over the keys above the first; those alone if there is none."""
    blocks = document.pop("search", {})
    blocks = blocks if isinstance(blocks, list) else [blocks]
    if not blocks or not all(isinstance(block, dict) for block in blocks):
        raise InputError("each search must be a block that starts with [[search]]")
    shared = _known_keys(document)
    for block in blocks:
        yield _override(shared, _known_keys(block))


def _known_keys(table: dict[str, Any]) -> Options:
    options = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        if name in _FLAGS_ONLY:
            flag = name.replace("_", "-")
            raise InputError(f"{key} is about the whole job: give --{flag} on the command line")
        if name not in _KEYS:
            hint = suggestion(_OTHER_NAMES.get(name, name), [*_KEYS, "search"])
            raise InputError(f"unknown key {key}{hint or ' (parameters go under [parameters])'}")
        items = value if isinstance(value, list) else [value]
        if any(isinstance(item, str) and UNREADABLE in item for item in items):
            raise InputError(f"{key} holds a character that is not UTF-8: save the file as UTF-8")
        if name in options:
            raise InputError(f"{name} is given twice")
        options[name] = value
    parameters = options.get("parameters", {})
    if not isinstance(parameters, dict):
        raise InputError("parameters must be a table, such as parameters = { width = 0.5 }")
    for name in parameters.keys() & _NEVER_PARAMETERS:
        raise InputError(f"{name} is an option, not a parameter: move it above [parameters]")
    return options


def _override(old: Options, new: Options) -> Options:
    """Parameters are overridden one by one, and new data displace the old of whatever kind."""
    if any(name in new for name in _options.SOURCES):
        displaced = _options.SOURCES if "table" in new else (*_options.SOURCES, "columns")
        old = {name: value for name, value in old.items() if name not in displaced}
    return old | new | {"parameters": old.get("parameters", {}) | new.get("parameters", {})}


def _expand(block: Options, flags: Options, path: Path) -> Iterator[Options]:
    """One search for each combination of the values in lists, in a file named after them."""
    merged = _override({"output": f"{path.stem}.h5"} | block, flags)
    axes = {key: _values(merged, key) for key in _listed(block) if _value(merged, key) is not None}
    if "output" in flags:  # a name from the command line is changed only if it has to be
        axes = {key: axes[key] for key in _listed(merged)}
    _check_count(math.prod(map(len, axes.values())))

    for values in product(*axes.values()):
        chosen = merged | {"parameters": dict(merged["parameters"])}
        for (table, name), value in zip(axes, values, strict=True):
            (chosen[table] if table else chosen)[name] = value
        options = _options.converted(chosen)
        label = "".join(_label(options, key) for key in axes)
        output = options["output"]
        name = f"{output.stem}{label}{output.suffix}"
        options |= _options.converted({"output": output.parent / name})
        # What a search file reads lies beside it, wherever the command is typed.
        for name in options.keys() - flags.keys() - {"output"}:
            if isinstance(options[name], Path):
                options[name] = path.parent / options[name]
        if "solver" in options and "solver" not in flags:
            options["solver"] = NamedSolver(options["solver"], path.parent.resolve())
        yield options


Key = tuple[str, str]  # ("parameters", name), or ("", name) for an option


def _listed(options: Options) -> list[Key]:
    keys = [("", name) for name in _MAY_BE_LISTS]
    keys += [("parameters", name) for name in options["parameters"]]
    return [key for key in keys if isinstance(_value(options, key), list)]


def _value(options: Options, key: Key) -> Any:
    table, name = key
    return (options[table] if table else options).get(name)


def _values(options: Options, key: Key) -> list[Any]:
    value = _value(options, key)
    if value == []:
        raise InputError(f"{key[1]} is an empty list")
    return value if isinstance(value, list) else [value]


def _label(options: Options, key: Key) -> str:
    value = _value(options, key)
    return f"-{value}" if isinstance(value, str) else f"-{key[1]}{value!r}".removesuffix(".0")


def _check_count(count: int) -> None:
    if count > MAX_SEARCHES:
        raise InputError(f"one job runs at most {MAX_SEARCHES} searches, and this asks for more")
