"""affnull critical"""

from ..._api.calls.solving import run_critical
from ..._core.options import Options
from ..printing import Exit, complain, print_json
from ..solutions import print_solution, report


def run(options: Options) -> Exit:
    (path,), as_json = options.pop("files"), options.pop("json", False)
    progress = not options.pop("quiet", False)
    result = run_critical(path, options, progress)
    if result is None:
        return Exit.OK
    if as_json:
        print_json({"file": str(path), **report(result)})
    if result.failure:
        complain(f"{path}: {result.failure}")
        return Exit.BAD_INPUT
    if not as_json:
        print_solution(result)
    return Exit.OK if result.complete else Exit.RUN_AGAIN
