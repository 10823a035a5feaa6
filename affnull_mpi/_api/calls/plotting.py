"""Figures of results, on the user's axes or in files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from reprlib import repr as brief
from typing import Any

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import MAIN_TABLE, Level
from affnull_mpi._core.settings import PlotFormat
from affnull_mpi._core.text import suggestion
from affnull_mpi._engines.cones.tracking.figures import of_tracking
from affnull_mpi._ensemble import analysis, newton, store
from affnull_mpi._ensemble import plots as _plots
from affnull_mpi._ensemble.analysis import sweeps
from affnull_mpi._seams.table import stored_problem

from ..critical import CriticalSolution
from ..results import Evolution, Scan, Search, as_search
from ..runs import Runs
from ..stars import Star, as_star
from ..tracked import Tracking, stored_chains
from .reading import as_path, is_scan, is_star, made_directory, read_search, single_evolution

Stored = Search | Scan | Tracking | CriticalSolution | str | PathLike[str]


def plot(
    result: Evolution | Star | Stored | Iterable[Stored] | Mapping[str, Stored],
    figure: str | None = None,
    ax: Any = None,
) -> Any:
    """Draw one figure of a result with Matplotlib.

    Below are the names of the figures. δ is the relative distance of ε from the threshold.

    Of a search:
        scaling: the final mass against δ, with the fitted power law.
        wiggle: the same with the power law taken out.
        departure: for a fluid, how far the masses are from K (δ − δ_c)^γ, out to large δ.
        charge: the charge of the hole against δ.
        curvature: the peak curvature of the runs that disperse.
        slope: the local γ, or σ, against δ, with the band of the fitted value.
        similarity: the central curvature times (u* − u)², which tells discrete from continuous.
        lifetime, star: for type I, the lifetime against δ, and the star at which the run lingers.
        echoes: the central field of the two runs nearest to it; a complex one along its phase.
        condition: with `above`, the columns that the condition uses, on each side. Also of a scan.
        bracket: how the bracket narrowed, round by round.
        convergence: the threshold at each accuracy, after `converge`.
        tracked_echoes, tracked_convergence: what `track` followed, and how Δ and ϖ converged.
        critical_solution, critical_spectrum: what `critical` found, over a period, and its modes.
        critical_echoes: successive cones of the run below threshold, laid over that solution.
        critical_branch: its constants against the parameter that was followed.

    Of a star:
        star_profiles, star_modes: its fields and its metric, and its modes.
        star_branch: the mass along its branch, with the stable part marked.

    Of a scan:
        mass, charge, horizon_time: the hole's mass, its Q/M and the time of its horizon, against ε.

    Of an evolution:
        series: all that was recorded at each step.
        slice: the same on the way from a time slice to the first cone.
        late: the mass, the charge and the radiation once the hole has formed.
        snapshots, spacetime: the fields on the recorded cones, as curves and as a picture.
        diagram: a spacetime diagram, with light rays and the horizons.
        slices, compactness: all that the slices of constant time hold, and their 2m/r alone.
        interior: the horizons and the curvature inside the hole.

    Of several searches:
        scaling, universality: their masses, and their wiggles laid on each other.
        threshold, gamma, delta: ε*, γ and Δ against the dimension, the coupling or the parameter
            that they vary.
        compaction_threshold, mass_coefficient: likewise δ_c and K of a fluid, also against M_H.
        phases: the kind of each threshold, over the one or two of those that they vary.

    Args:
        result: A `Search`, a `Scan`, an `Evolution`, a `Tracking`, a `CriticalSolution`, a `Star`
            or the path of a file. Or several searches: a list, or a dict whose keys label them.
        figure: One of the names above (default: the first that the result can give).
        ax: The axes to draw on (default: a new figure of pyplot's). A figure of several panels
            takes a list with axes for each, or shares out the place of a single one.

    Returns:
        The axes, or an array of them if there are several panels.

    Raises:
        InputError: The result cannot give this figure. The message lists those that it can.

    Example:
        >>> found = search("lorentzian", output="run.h5")
        >>> ax = plot(found, "scaling")
        >>> ax.figure.savefig("scaling.pdf")
    """
    return _plots.show(_chosen(_plots_of(result), figure), ax)


def save_searches(
    searches: Mapping[Path, analysis.Findings],
    directory: Path,
    kind: PlotFormat = "png",
    processes: int = 1,
) -> list[Path]:
    """Write the figures of one search. Several get a folder each, and are compared."""
    labelled = dict(zip(_labels(list(searches)), searches.values(), strict=True))
    several = len(labelled) > 1
    paths = _plots.save(_compared(labelled), directory, kind, processes) if several else []
    for path, (label, found) in zip(searches, labelled.items(), strict=True):
        own = made_directory(directory / label if several else directory)
        levels = as_search(path, read_search(path)).levels if found.settings.get("converge") else ()
        paths += _plots.save(_of_search(found, levels), own, kind, processes)
    return paths


def plots_of_file(path: Path) -> _plots.Plots:
    archive = store.read(path)
    if result := single_evolution(archive):
        return stored_problem(archive.settings).figures(*result)
    if is_star(archive):
        return star_plots(as_star(path, archive))
    if is_scan(archive):
        rows, settings = archive.history.tables[MAIN_TABLE], archive.settings
        plots: _plots.Plots = {
            **_plots.of_condition(settings, rows, None),
            **_plots.of_scan(rows, settings["log"]),
        }
        return _plots.relabelled(plots, archive.settings["vary"] or "ε")
    plots = _of_search(analysis.examine(archive), as_search(path, archive).levels)
    return {**plots, **tracked_plots(archive), **critical_plots(archive)}


def tracked_plots(archive: store.Archive) -> _plots.Plots:
    return of_tracking(stored_chains(archive), archive.settings.get("units", "paper"))


def critical_plots(archive: store.Archive) -> _plots.Plots:
    return _plots.of_critical(newton.stored(archive))


def star_plots(star: Star) -> _plots.Plots:
    return _plots.of_star(star._found()) if star.kind else {}


def _of_search(found: analysis.Findings, levels: Sequence[Level]) -> _plots.Plots:
    condition = _plots.of_condition(found.settings, found.rows, found.bracket)
    plots = {**condition, **_plots.of_search(found), **_plots.of_levels(levels)}
    return _plots.relabelled(plots, sweeps.searched([found]))


def _compared(searches: Mapping[str, analysis.Findings]) -> _plots.Plots:
    return _plots.relabelled(_plots.of_searches(searches), sweeps.searched(searches.values()))


def _plots_of(result: Any) -> _plots.Plots:
    if isinstance(result, Evolution):
        return stored_problem(result.settings).figures(result, result.series)
    if isinstance(result, Star):
        return _plots.of_star(result._found())
    if isinstance(result, Tracking | CriticalSolution):  # its own figures come first
        own = of_tracking([]) if isinstance(result, Tracking) else _plots.of_critical(None)
        plots = plots_of_file(result.path)
        return {name: plots[name] for name in (*own, *plots)}
    if isinstance(result, str | bytes | Runs) or not isinstance(result, Iterable):
        return plots_of_file(_path(result))
    paths = [_path(one) for one in (result.values() if isinstance(result, Mapping) else result)]
    if not paths:
        raise InputError("there is nothing to plot: the list of searches is empty")
    labels = map(str, result) if isinstance(result, Mapping) else _labels(paths)
    searches = [analysis.examine(read_search(path)) for path in paths]
    return _compared(dict(zip(labels, searches, strict=True)))


def _path(result: Any) -> Path:
    if isinstance(result, Search | Scan | Tracking | CriticalSolution):
        return result.path
    if isinstance(result, str | PathLike):
        return as_path("result", result)
    raise InputError(
        f"cannot plot {brief(result)}: give a Search, an Evolution, a Tracking, the path of a "
        "file, or a list of searches"
    )


def _chosen(plots: _plots.Plots, figure: str | None) -> _plots.Plot:
    possible = [name for name in plots if plots[name].possible]
    name = (possible or list(plots))[0] if figure is None else str(figure).strip().lower()
    if name in possible:
        return plots[name]
    if name in plots:
        cause = f"the figure {name} needs {plots[name].needs}"
    else:
        cause = f"there is no figure {brief(figure)} of this result{suggestion(name, plots)}"
    raise InputError(f"{cause}. It can give: {', '.join(possible) or 'none'}")


def _labels(paths: Sequence[Path]) -> list[str]:
    """The names of the files, numbered if two are alike."""
    stems = [path.stem for path in paths]
    if len(set(stems)) == len(stems):
        return stems
    return [f"{number}-{stem}" for number, stem in enumerate(stems, 1)]
