"""The HDF5 file of a search or of one evolution. docs/file-format.md describes its layout."""

from .archive import Archive
from .disk import check_writable
from .layout import read, write
from .lease import Lease
from .opening import new_archive, open_search, reopen
from .settings import physics_of, resolution_of

__all__ = [
    "Archive",
    "Lease",
    "check_writable",
    "new_archive",
    "open_search",
    "physics_of",
    "read",
    "reopen",
    "resolution_of",
    "write",
]
