"""The contents of a file, in memory."""

from dataclasses import dataclass, field
from typing import Any

from affnull_mpi._core.columns import ColumnCache
from affnull_mpi._core.records import Arrays, History, Request


@dataclass(eq=False)
class Archive:
    """All that a file holds. The dictionaries are stored as JSON."""

    # Flat, under the names that `_core.settings` declares, with "command" and "engine".
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: Arrays = field(default_factory=dict)  # a table, or samples of a Python function
    history: History = field(default_factory=History)
    pending: list[Request] = field(default_factory=list)  # the batch that a resume finishes first
    summary: dict[str, Any] = field(default_factory=dict)
    provenance: list[dict[str, Any]] = field(default_factory=list)  # one entry for each start
    cache: ColumnCache = field(default_factory=ColumnCache, repr=False)
