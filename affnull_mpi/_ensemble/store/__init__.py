"""The HDF5 file of a search, a scan or one evolution. docs/file-format.md describes its layout."""

from .archive import Archive
from .disk import check_writable
from .layout import read, write
from .lease import Lease
from .opening import new_archive, open_search, reopen
from .settings import HOLDS, passable

__all__ = [
    "HOLDS",
    "Archive",
    "Lease",
    "check_writable",
    "new_archive",
    "open_search",
    "passable",
    "read",
    "reopen",
    "write",
]
