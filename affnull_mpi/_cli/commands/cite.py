"""affnull cite"""

import re
import shlex
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from affnull_mpi._core import converters
from affnull_mpi._core.declarations import defaults_of
from affnull_mpi._core.options import OPTIONS, Options
from affnull_mpi._core.records import MAIN_TABLE
from affnull_mpi._core.settings import Extras, Goal, InitialData, Physics, Resolution, StarShape
from affnull_mpi._core.text import one_line
from affnull_mpi._ensemble import store
from affnull_mpi._ensemble.search.bracket import FINDING, NARROWING

from ..parser import flag
from ..printing import Exit, print_json

_METHOD = """\
@article{Crespo2019,
  author = {Crespo, J. A. and de Oliveira, H. P. and Winicour, J.},
  title = {The affine-null formulation of the gravitational equations: spherical case},
  journal = {arXiv e-prints},
  year = {2019},
  eprint = {1910.03439},
  archivePrefix = {arXiv}
}"""
_SOFTWARE = """\
@misc{{affnull-mpi,
  author = {{{{The affnull-mpi project}}}},
  title = {{{{affnull-mpi}}}},
  howpublished = {{Software}},
  year = {{{year}}},
  note = {{Version {version}}}
}}"""
# BibTeX begins an entry at any @, even in a comment. Python and the shell read this as one.
_AT_SIGN = r"\x40"
_FORMULAS = ("formula", "momentum", "lagrangian", "above")


def run(options: Options) -> Exit:
    (path,) = options["files"]
    archive = store.read(path)
    makers = list(dict.fromkeys(map(_maker, archive.provenance))) or [("unknown", None)]
    version = "; then ".join(f"{v}, commit {commit}" if commit else v for v, commit in makers)
    bibtex = f"{_METHOD}\n\n{_SOFTWARE.format(version=version, year=_year(archive))}"
    commands, notes = _commands(path, archive)
    if options.get("json"):
        report = {"file": str(path), "bibtex": bibtex, "command": " && ".join(commands)}
        print_json(report | {"version": makers[-1][0], "commit": makers[-1][1], "notes": notes})
        return Exit.OK
    known = "" if all(commit for _, commit in makers) else ", whose commit is not known"
    print(f"{bibtex}\n\n% Made by affnull-mpi {version}{known}.")
    print(*(f"% {one_line(note)}" for note in notes), "% To make it again:", *commands, sep="\n")
    return Exit.OK


def _maker(start: dict[str, Any]) -> tuple[str, str | None]:
    """The version and the commit of one start, with nothing in them that BibTeX would act on."""
    found = start.get("versions", {}).get("affnull-mpi", "unknown"), start.get("commit") or ""
    version, commit = (re.sub(r"[^A-Za-z0-9.+-]", "", str(each)) for each in found)
    return version, commit or None


def _year(archive: store.Archive) -> str:
    """That in which the file's last version was run."""
    started = str(archive.provenance[-1].get("started")) if archive.provenance else ""
    return started[:4] if re.match("[0-9]{4}-", started) else str(datetime.now(UTC).year)


def _was_resumed(archive: store.Archive) -> bool:
    """Older files do not say which starts were resumes. One each went to `track` and `critical`."""
    if any(start.get("resumes") for start in archive.provenance):
        return True
    unmarked = [start for start in archive.provenance if "resumes" not in start]
    additions = [name for name in ("tracking", "critical") if archive.summary.get(name)]
    return len(unmarked) > 1 + len(additions)


def _commands(path: Path, archive: store.Archive) -> tuple[list[str], list[str]]:
    """What makes the file again under another name, and what the user must know about that."""
    settings, notes = store.passable(archive.settings, path), []
    kinds = StarShape, InitialData, Physics, Resolution, Goal, Extras
    defaults = {name: value for kind in kinds for name, value in defaults_of(kind).items()}
    if settings.get("above"):
        defaults["samples"] = 0
    if settings["command"] == "search":
        settings["sections"] = settings.get("sections") or _sections(archive)
        if _was_resumed(archive):
            notes.append(
                "If the goal or the number of workers changed when this search was resumed, "
                "the new bracket holds the same threshold between other ends."
            )
    chosen = {
        name: value
        for name, value in settings.items()
        if name in OPTIONS and value is not False and value not in (None, [], defaults.get(name))
    }
    if "matter" in chosen:  # which stands for its Lagrangian
        chosen.pop("lagrangian", None)
    chosen["output"] = again = f"{path.stem}-again.h5".replace("@", "_")
    if functions := _functions(settings):
        notes.append("The file cannot hold your Python code: put it in place of the dots.")
        given = [f"{name}={value!r}" for name, value in chosen.items() if name not in functions]
        arguments = ", ".join([*(f"{name}=..." for name in functions), *given])
        arguments = arguments.replace("@", _AT_SIGN)
        return [f"affnull_mpi.{settings['command']}({arguments})"], notes
    if str(path) in (settings.get("table"), settings.get("eos")):
        notes.append("The table is read from the file, which keeps a copy.")
    if settings.get("star"):
        notes.append("The star is read from the file, which keeps a copy.")
    words = [word for name, value in chosen.items() for word in _words(name, value)]
    commands = [["affnull", settings["command"], *words]]
    if tracking := archive.summary.get("tracking"):
        commands.append(["affnull", "track", again, "--half-echoes", str(tracking["half_echoes"])])
    if settings["command"] == "search" and (critical := archive.summary.get("critical")):
        follow = ["--follow", *map(str, critical["follow"])] if critical["follow"] else []
        commands.append(["affnull", "critical", again, *follow])
    return [" ".join(map(_quoted, command)) for command in commands], notes


def _quoted(word: str) -> str:
    """For the shell."""
    parts = [shlex.quote(part) if part else "" for part in word.split("@")]
    return f"$'{_AT_SIGN}'".join(parts) or "''"


def _sections(archive: store.Archive) -> int | None:
    """By default a round has one amplitude for each worker, and the bracket depends on that."""
    for stage in (NARROWING, FINDING):
        rows = archive.history.tables[MAIN_TABLE]
        if sizes := Counter(row.round for row in rows if row.stage == stage):
            return max(sizes.values())
    return None


def _functions(settings: dict[str, Any]) -> list[str]:
    """The arguments that were Python functions, and have no name for the command line."""
    try:
        unnamed = converters.solver(settings.get("solver") or "a:b").startswith("__main__:")
    except ValueError:
        unnamed = True
    is_function = {
        "profile": settings.get("function"),
        "momentum": settings.get("momentum") == "function",
        "solver": unnamed,
    }
    return [name for name in is_function if is_function[name]]


def _words(name: str, value: Any) -> list[str]:
    if value is True:
        return [flag(name)]
    if isinstance(value, dict):
        return [word for key in value for word in (flag(name), f"{key}={value[key]}")]
    if isinstance(value, list):
        return [flag(name), *map(str, value)]
    return [flag(name), _on_one_line(value) if name in _FORMULAS else str(value)]


def _on_one_line(formula: str) -> str:
    from affnull_mpi._shared.formula.meaning import same_meaning

    lines = re.sub(r"#.*", "", formula).strip()
    joined = " ".join(re.sub(r";?\s*\n(?=\s*\w+\s*=[^=])", "; ", lines).split())
    return joined if same_meaning(formula, joined, functions=("grad",)) else formula
