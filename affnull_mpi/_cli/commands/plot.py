"""affnull plot"""

from affnull_mpi._api.calls.plotting import plots_of_file, save_searches
from affnull_mpi._api.calls.reading import made_directory, read_search
from affnull_mpi._core.options import Options, converted
from affnull_mpi._core.process.cores import usable_cores
from affnull_mpi._ensemble import analysis, plots

from ..printing import Exit


def run(options: Options) -> Exit:
    first, *others = paths = options.pop("files")
    options = converted(options)
    directory = options.get("plots", first.with_name(f"{first.stem}-plots"))
    kind = options.get("plot_format", "png")
    if others:
        searches = {path: analysis.examine(read_search(path)) for path in paths}
        drawn = save_searches(searches, directory, kind, usable_cores())
    else:
        drawn = plots.save(plots_of_file(first), made_directory(directory), kind, usable_cores())
    print("\n".join(map(str, drawn)) or f"{first} holds nothing to draw.")
    return Exit.OK
