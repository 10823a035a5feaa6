"""The grammar of the command line. Values stay text here; `_options.converted` converts them."""

import argparse
import re
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from affnull_mpi._core import options as _options
from affnull_mpi._core.converters import path, switch, times
from affnull_mpi._core.declarations import Option
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._core.text import suggestion
from affnull_mpi._version import __version__

_NEGATIVE = re.compile(r"-([\d.]|inf|nan|np\.)", re.IGNORECASE)
_TAKE_FORMULAS = ("--formula", "--momentum", "--lagrangian", "--above")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def parse(words: Sequence[str]) -> Options:
    """The subcommand, as "command", and the options that were given."""
    namespace, unknown = grammar().parse_known_args(_shield_minus_signs(words))
    options = vars(namespace)
    if unknown:
        flags = [flag(name) for name in _options.OPTIONS if name != "profile"]
        flags = [each for each in [*flags, "--json"] if each != unknown[0]]
        hint = suggestion(unknown[0].partition("=")[0], flags)
        raise InputError(f"`affnull {options['command']}` does not take {unknown[0].strip()}{hint}")
    if "parameters" in options:
        options["parameters"] = dict(options["parameters"])
    return options


def _shield_minus_signs(words: Sequence[str]) -> list[str]:
    """argparse takes -2e-3, or the formula -eps*x, for a flag. A leading space stops that."""
    return [
        f" {word}"
        if _NEGATIVE.match(word) or (previous in _TAKE_FORMULAS and re.match("-[^-]", word))
        else word
        for previous, word in zip(["", *words], words, strict=False)
    ]


def grammar() -> argparse.ArgumentParser:
    """Every command and flag. The manual's reference is made from this too."""
    parser = _Parser(
        prog="affnull",
        description="Find the threshold at which spherical matter collapses to a black hole, "
        "measure its universal constants, and solve for the critical solution.",
        epilog="Start with `affnull search --family lorentzian --output run.h5`, "
        "then `affnull analyze run.h5 --plots plots`.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(
        name: str, purpose: str, *, json: bool = False, quiet: bool = False
    ) -> argparse.ArgumentParser:
        subparser = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            usage="%(prog)s [options]",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        if json:
            subparser.add_argument("--json", action="store_true", help="print one JSON object")
        if quiet:
            subparser.add_argument("--quiet", action="store_true", help="report no progress")
        return subparser

    evolve = command("evolve", "evolve one spacetime", json=True, quiet=True)
    _add(evolve, "initial data", _options.DATA)
    _add(evolve, "physics", _options.PHYSICS)
    _add(evolve, "evolution", _options.EVOLUTION)
    _add(evolve, "resolution", _options.RESOLUTION)
    _add(evolve, "file", _options.FILE)

    search = command(
        "search", "find a threshold, or resume a search for one", json=True, quiet=True
    )
    _add_files(search, "FILE.toml", "*", "search files; flags override them")
    _add(search, "initial data", _options.DATA)
    _add(search, "physics", _options.PHYSICS)
    _add(search, "file", _options.FILE)
    _add(search, "goal", _options.SEARCH)
    _add(search, "resolution", _options.RESOLUTION)
    _add(search, "job", _options.JOB)
    search.add_argument(
        "--dry-run",
        action="store_true",
        help="check the options and the files, and exit with 75 if there is work left; run nothing",
    )

    scan = command("scan", "evolve a range of amplitudes, or resume that", json=True, quiet=True)
    _add(scan, "initial data", _options.DATA)
    _add(scan, "physics", _options.PHYSICS)
    _add(scan, "file", _options.FILE)
    _add(scan, "amplitudes", _options.SCAN)
    _add(scan, "resolution", _options.RESOLUTION)
    _add(scan, "job", _options.JOB)

    track = command(
        "track", "follow a scalar through many echoes, to measure Δ and γ", json=True, quiet=True
    )
    _add_files(track, "FILE.h5", 1, "the file of a finished search, which is added to")
    _add(track, "tracking", _options.TRACKING | _options.PLOTS)
    _add(track, "job", _options.JOB)

    critical = command(
        "critical", "solve for the critical solution itself, and its modes", json=True, quiet=True
    )
    _add_files(critical, "FILE.h5", 1, "the file of a search, which is added to")
    _add(critical, "solution", _options.CRITICAL | _options.PLOTS)
    _add(critical, "job", _options.JOB)

    star = command("star", "solve for a star, and its modes", json=True, quiet=True)
    _add(star, "the star", _options.STAR)
    _add(star, "physics", _options.STAR_PHYSICS)
    _add(star, "results", _options.CRITICAL | _options.FILE | _options.PLOTS)
    _add(star, "job", _options.JOB)

    status = command("status", "show how far a search or a scan has come", json=True)
    _add_files(status, "FILE.h5", "+", "the files of searches, scans or stars, running or not")

    analyze = command("analyze", "tell the kind of threshold, and measure its constants", json=True)
    _add_files(analyze, "FILE.h5", "+", "the files of searches; several are compared")
    _add(analyze, "fits", _options.FITS)
    _add(analyze, "plots", _options.PLOTS)

    plot = command("plot", "draw what a file holds")
    _add_files(plot, "FILE.h5", "+", "any file of results; several searches are compared")
    plot.add_argument(
        "--plots",
        "--output",
        type=path,
        metavar="DIR",
        help="the directory to draw in (default: FILE-plots)",
    )
    _add(plot, "plots", {"plot_format": _options.PLOTS["plot_format"]})

    export = command("export", "write the runs or the series of a file as CSV, with every digit")
    _add_files(export, "FILE.h5", "+", "any file of results; several searches give one table")
    target = Option("the file to write (default: standard output)", "FILE.csv", path)
    _add(export, "file", _options.FILE | {"output": target})
    export.add_argument(
        "--table",
        metavar="NAME",
        help="one that --list names; `all` writes each into the directory --output; "
        "`constants` has a line for each search (default: runs, or constants for several files)",
    )
    export.add_argument("--list", action="store_true", help="print the names of the tables")

    cite = command(
        "cite", "print BibTeX for a file, and the command that makes it again", json=True
    )
    _add_files(cite, "FILE.h5", 1, "the file of a search, a scan, an evolution or a star")

    prepare = command("compile", "compile the solver ahead of a job")
    _add_files(prepare, "FILE.toml", "*", "search files to compile for (default: any job at all)")
    _add(prepare, "problem (the data may be left out)", _options.PROBLEM)
    return parser


def _add_files(parser: argparse.ArgumentParser, name: str, count: int | str, purpose: str) -> None:
    parser.add_argument("files", type=path, metavar=name, nargs=count, default=[], help=purpose)
    shown = {1: name, "+": f"{name} ...", "*": f"[{name} ...]"}[count]
    parser.usage = f"%(prog)s {shown} [options]"


def _add(parser: argparse.ArgumentParser, title: str, options: Mapping[str, Option]) -> None:
    group = parser.add_argument_group(title)
    for name, option in options.items():
        shape: dict[str, Any] = {"metavar": option.metavar}
        if option.convert is switch:
            # A switch that a search file can set needs a flag that can clear it.
            clearable = name in _options.SEARCH
            shape = {"action": argparse.BooleanOptionalAction if clearable else "store_true"}
        elif name in ("bracket", "window", "range", "follow"):
            shape = {"metavar": (words := tuple(option.metavar.split())), "nargs": len(words)}
        elif option.convert is times:
            shape |= {"nargs": "+", "action": "extend"}
        elif name == "parameters":
            shape |= {"action": "append", "type": _assignment}
        group.add_argument(flag(name), dest=name, help=option.help, **shape)


def flag(name: str) -> str:
    return "--param" if name == "parameters" else f"--{name.replace('_', '-')}"


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write KEY=VALUE, such as width=0.5, not {text!r}")
    return name.strip(), value
