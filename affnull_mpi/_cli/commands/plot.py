"""affnull plot"""

from ... import _analysis, _plots
from ..._api.calls.plotting import plots_of_file, save_searches
from ..._api.calls.reading import made_directory, read_search
from ..._core.options import Options, converted
from ..._core.process.cores import usable_cores
from ..printing import Exit


def run(options: Options) -> Exit:
    first, *others = paths = options.pop("files")
    options = converted(options)
    directory = options.get("plots", first.with_name(f"{first.stem}-plots"))
    kind = options.get("plot_format", "png")
    if others:
        searches = {path: _analysis.examine(read_search(path)) for path in paths}
        drawn = save_searches(searches, directory, kind, usable_cores())
    else:
        drawn = _plots.save(plots_of_file(first), made_directory(directory), kind, usable_cores())
    print("\n".join(map(str, drawn)) or f"{first} holds nothing to draw.")
    return Exit.OK
