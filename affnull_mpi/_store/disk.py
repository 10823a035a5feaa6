"""Replacing a file so that it is whole at every moment, with no lock."""

from __future__ import annotations

import glob
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from .._core.errors import InputError

_TOKEN_BYTES = 4


def replace(path: Path, content: bytes | memoryview) -> None:
    """Write beside `path`, sync, and rename. On any error the old file stays as it was."""
    path = path.resolve()  # keep a symbolic link, and replace what it points to
    draft = _draft(path)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there is no old file, or the file system has no modes
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: Path) -> None:
    """Raise InputError now if `replace` would fail later, or would destroy more than a file."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if path.is_symlink():
            with suppress(FileNotFoundError):
                path.stat()  # raises for a loop of links
        if not path.resolve().parent.is_dir():
            raise InputError(f"cannot write {path}: there is no directory {path.resolve().parent}")
        draft = _draft(path.resolve())
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def remove_drafts(path: Path) -> None:
    """Remove what a writer that was killed left beside `path`."""
    path = path.resolve()
    token = "[0-9a-f]" * 2 * _TOKEN_BYTES
    for draft in path.parent.glob(f".{glob.escape(path.name)}.{token}.draft"):
        with suppress(OSError):
            draft.unlink()


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name}.{secrets.token_hex(_TOKEN_BYTES)}.draft")
