"""The HDF5 file of a search or of one evolution. docs/file-format.md describes its layout."""

from .archive import Archive
from .disk import check_writable
from .layout import read, write
from .lease import Lease
from .settings import new_archive, open_search, reopen, resolution_of

__all__ = [
    "Archive",
    "Lease",
    "check_writable",
    "new_archive",
    "open_search",
    "read",
    "reopen",
    "resolution_of",
    "write",
]
