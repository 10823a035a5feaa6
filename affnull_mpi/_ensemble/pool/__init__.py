"""Runs tasks: on MPI ranks under a launcher, and on this machine's cores without one.

    root ──▶ worker (a rank, or a thread of the root) ──▶ its child process, which evolves

Compiled code, a compiler and a user's program cannot be interrupted, but a child can be killed.
And whatever the child does, its worker is free to answer the root, so silence means a fault.
"""

from .evolution import run_here
from .executors import Pool, open_pool
from .ranks.joining import join_world, root_alone
from .worker import Parcel, Refusal, pack

__all__ = ["Parcel", "Pool", "Refusal", "join_world", "open_pool", "pack", "root_alone", "run_here"]
