"""Replacing a file so that it is whole at every moment, with no lock, on any file system."""

import errno
import glob
import os
import secrets
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from affnull_mpi._core.errors import InputError

T = TypeVar("T")

_TOKEN_BYTES = 4
_STALE_PAUSES = (0, 0.01, 0.03, 0.1, 0.1, 0.3, 0.3, 1, 1, 2)  # seconds before each new attempt


def patiently(action: Callable[[], T]) -> T:
    """Act again while NFS says that a file is stale, as it does once another host replaces it."""
    for pause in _STALE_PAUSES:
        try:
            return action()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
        time.sleep(pause)
    return action()


def replace(path: Path, content: bytes | memoryview) -> None:
    """Write beside `path`, sync, and rename. On any error the old file stays as it was."""
    patiently(partial(_replace, path.resolve(), content))  # a symbolic link stays one


def _replace(path: Path, content: bytes | memoryview) -> None:
    draft = _draft(path)
    try:
        with draft.open("xb") as file:
            with suppress(FileNotFoundError):
                _copy_permissions(path, draft)  # first, so that private results are never open
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _copy_permissions(old: Path, new: Path) -> None:
    """Group, owner, ACLs and other attributes, and mode: each as far as we are allowed to."""
    status = old.stat()
    if hasattr(os, "chown"):
        for owner in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, *owner)
    if hasattr(os, "listxattr"):
        with suppress(OSError):
            names = os.listxattr(old)
            for name in {*names, *os.listxattr(new)}:
                with suppress(OSError):
                    if name in names:
                        os.setxattr(new, name, os.getxattr(old, name))
                    else:  # such as the directory's ACL, which the owner had taken off
                        os.removexattr(new, name)
    mode = stat.S_IMODE(status.st_mode)
    with suppress(OSError):
        if stat.S_IMODE(new.stat().st_mode) != mode:  # NFS 4 may drop an ACL at any chmod
            new.chmod(mode)


def check_writable(path: Path) -> None:
    """Raise InputError now if `replace` would fail later, or would destroy more than a file."""
    try:
        patiently(partial(_check_writable, path))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _check_writable(path: Path) -> None:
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


def remove_drafts(path: Path) -> None:
    """Remove what a writer that was killed left beside `path`."""
    path = path.resolve()
    token = "[0-9a-f]" * 2 * _TOKEN_BYTES
    for draft in path.parent.glob(f".{glob.escape(path.name)}.{token}.draft"):
        with suppress(OSError):
            draft.unlink()


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name}.{secrets.token_hex(_TOKEN_BYTES)}.draft")
