"""affnull search"""

from collections.abc import Sequence

from .._api.results import Search
from .._api.searching import run_searches
from .._core import options as _options
from . import search_files, summary
from .printing import Exit, complain, print_json_of_searches


def run(options: _options.Options) -> Exit:
    files, as_json = options.pop("files"), options.pop("json", False)
    progress = not options.pop("quiet", False)
    given = {"output": " ".join(map(str, files))} | options  # the ranks compare their outputs
    searches = run_searches(lambda: search_files.describe(files, options), given, progress)
    return Exit.OK if searches is None else conclude(searches, as_json)


def conclude(searches: Sequence[Search], as_json: bool) -> Exit:
    complete = all(search.complete for search in searches)
    if as_json:
        print_json_of_searches([summary.report(search) for search in searches], complete=complete)
    for search in searches:
        if search.failure:
            complain(f"{summary.shown_path(search)}: {search.failure}")
        elif not as_json:
            summary.print_summary(search)
    # One search that has failed must not keep a job from finishing the others.
    if any(not search.complete and not search.failure for search in searches):
        return Exit.RUN_AGAIN
    return Exit.BAD_INPUT if any(search.failure for search in searches) else Exit.OK
