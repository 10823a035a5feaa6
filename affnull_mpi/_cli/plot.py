"""affnull plot"""

from .. import _plots, _store
from .._api.reading import plot_directory, single_evolution
from .._core.options import Options
from .printing import Exit


def run(options: Options) -> Exit:
    (path,) = options["files"]
    archive = _store.read(path)
    directory = plot_directory(options.get("plots", path.with_name(f"{path.stem}-plots")))
    if result := single_evolution(archive):
        drawn = _plots.plot_evolution(result.arrays, result.row, directory)
    else:
        drawn = _plots.plot_analysis(archive, directory)
    print("\n".join(map(str, drawn)) or f"{path} holds nothing to draw.")
    return Exit.OK
