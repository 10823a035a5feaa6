"""The commit that this copy of the package comes from."""

import json
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_HEAD = "# branch.oid "


@cache
def commit() -> str | None:
    """Its hash, with "-modified" if the source has changed since. A plain wheel does not know."""
    with suppress(OSError, ValueError, LookupError, subprocess.SubprocessError):
        return _of_checkout(_PACKAGE)
    with suppress(OSError, ValueError, LookupError, metadata.PackageNotFoundError):
        origin = metadata.distribution("affnull-mpi").read_text("direct_url.json")  # left by pip
        return str(json.loads(origin or "{}")["vcs_info"]["commit_id"])
    return None


def _of_checkout(package: Path) -> str:
    # The package may have been copied or installed into someone else's repository.
    if 'name = "affnull-mpi"' not in (package.parent / "pyproject.toml").read_text("utf-8"):
        raise LookupError
    git = ["git", "--no-optional-locks", "--git-dir=.git", "status", "--porcelain=v2", "--branch"]
    lines = (
        subprocess.run(
            [*git, package.name], cwd=package.parent, capture_output=True, check=True, timeout=10
        )
        .stdout.decode(errors="replace")
        .splitlines()
    )
    (head,) = (line.removeprefix(_HEAD) for line in lines if line.startswith(_HEAD))
    is_modified = any(not line.startswith("#") for line in lines)
    return f"{head}-modified" if is_modified else head
