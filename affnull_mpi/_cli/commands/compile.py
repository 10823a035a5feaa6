"""affnull compile"""

from collections.abc import Iterator
from time import perf_counter

from affnull_mpi._api.arguments import varying
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._seams.table import ENGINES, OWN, engine_for

from .. import search_files
from ..printing import Exit


def run(options: Options) -> Exit:
    files = options.pop("files")
    compiled = _for(search_files.describe(files, options)) if files or options else _everything()
    ready, start = set(), perf_counter()
    for purpose in compiled:
        if purpose not in ready:
            ready.add(purpose)
            print(
                f"The solver for {purpose} is ready ({perf_counter() - start:.1f} s).", flush=True
            )
            start = perf_counter()
    return Exit.OK


def _everything() -> Iterator[str]:
    for name in ENGINES:
        if name != OWN:
            yield from engine_for({"engine": name}).compile_ahead({})


def _for(searches: list[Options]) -> Iterator[str]:
    built_in = [search for search in searches if "solver" not in search]
    if not built_in:
        raise InputError("there is nothing to compile for a solver of your own")
    for search in built_in:
        options, _ = varying.with_variation(search, {})
        yield from engine_for(options).compile_ahead(options)
