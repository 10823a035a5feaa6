"""affnull search"""

import io
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import NamedTuple

from ..._api.calls.searching import run_searches, standing
from ..._api.results import Search
from ..._core import options as _options
from ..._core.process.launcher import is_root
from .. import search_files, summary
from ..printing import Exit, Report, complain, print_json_of_searches


class Account(NamedTuple):
    """All that is said of a search at the end, which takes far less memory than its runs."""

    report: Report
    text: str


def run(options: _options.Options) -> Exit:
    files, as_json = options.pop("files"), options.pop("json", False)
    progress = not options.pop("quiet", False)
    if options.pop("dry_run", False):
        searches = search_files.describe(files, options) if is_root() else []
        accounts = [_account(standing(search)) for search in searches] or None
    else:
        given = {"output": " ".join(map(str, files))} | options  # the ranks compare their outputs
        accounts = run_searches(
            lambda: search_files.describe(files, options), given, progress, _account
        )
    return Exit.OK if accounts is None else _conclude(accounts, as_json)


def _account(search: Search) -> Account:
    with redirect_stdout(io.StringIO()) as text:
        summary.print_summary(search)
    return Account(summary.report(search), text.getvalue())


def _conclude(accounts: Sequence[Account], as_json: bool) -> Exit:
    reports = [account.report for account in accounts]
    if as_json:
        print_json_of_searches(reports, complete=all(report["complete"] for report in reports))
    for report, text in accounts:
        if report["failure"]:
            complain(f"{report['file']}: {report['failure']}")
        elif not as_json:
            print(text, end="")
    # One search that has failed must not keep a job from finishing the others.
    if any(not report["complete"] and not report["failure"] for report in reports):
        return Exit.RUN_AGAIN
    return Exit.BAD_INPUT if any(report["failure"] for report in reports) else Exit.OK
