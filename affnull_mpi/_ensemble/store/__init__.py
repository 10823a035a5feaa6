"""The HDF5 file of a search, a scan or one evolution. docs/file-format.md describes its layout."""

from .archive import Archive
from .disk import check_writable
from .inputs import table_in
from .layout import read, write
from .lease import Lease
from .opening import new_archive, open_search, reopen
from .settings import HOLDS, passable, physics_of, resolution_of

__all__ = [
    "HOLDS",
    "Archive",
    "Lease",
    "check_writable",
    "new_archive",
    "open_search",
    "passable",
    "physics_of",
    "read",
    "reopen",
    "resolution_of",
    "table_in",
    "write",
]
