"""affnull analyze"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from .. import _analysis, _plots
from .._api.reading import plot_directory, read_search
from .._core.options import Options
from .._store import Archive
from .printing import Exit, print_json_of_searches, print_table

_HEADINGS = {
    "gamma": "γ (masses)",
    "varpi": "ϖ (masses)",
    "delta": "Δ (masses)",
    "gamma_curvature": "γ (curvature)",
    "delta_echoes": "Δ (echoes)",
}


def run(options: Options) -> Exit:
    archives = {path: read_search(path) for path in options["files"]}
    directory = plot_directory(options["plots"]) if "plots" in options else None
    analyses = {path: _analysis.analyze_archive(archive) for path, archive in archives.items()}
    if directory is not None:
        _plot(archives, directory)
    if options.get("json"):
        print_json_of_searches(
            [{"file": str(path), **asdict(analysis)} for path, analysis in analyses.items()]
        )
    else:
        _print_analyses(analyses)
        if directory is not None:
            print(f"The plots are in {directory}.")
    return Exit.OK


def _plot(archives: Mapping[Path, Archive], directory: Path) -> None:
    labelled = dict(zip(_labels(list(archives)), archives.values(), strict=True))
    if len(labelled) > 1:
        _plots.plot_comparison(labelled, directory)
    for label, archive in labelled.items():
        own = directory / label if len(labelled) > 1 else directory
        _plots.plot_analysis(archive, plot_directory(own))


def _labels(paths: Sequence[Path]) -> list[str]:
    """The names of the files, numbered if two are alike."""
    stems = [path.stem for path in paths]
    if len(set(stems)) == len(stems):
        return stems
    return [f"{number}-{stem}" for number, stem in enumerate(stems, 1)]


def _print_analyses(analyses: Mapping[Path, _analysis.Analysis]) -> None:
    lines = [("", *_HEADINGS.values())]
    for path, analysis in analyses.items():
        lines.append(
            (str(path), *(str(getattr(analysis, name) or "not measured") for name in _HEADINGS))
        )
    print_table(lines if len(analyses) > 1 else list(zip(*lines, strict=True)))
    for path, analysis in analyses.items():
        for note in analysis.notes:
            print(f"{path}: {note}" if len(analyses) > 1 else note)
