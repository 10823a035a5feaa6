"""What a launcher such as mpirun or srun says about this process, and whether MPI agrees."""

from __future__ import annotations

import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from .._core.errors import InputError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# The names of the rank and of the size. An mpirun inside a SLURM job inherits SLURM's, so
# those come last. SLURM_NTASKS is absent: a lone process in a large allocation has it too.
_VARIABLES = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
_MEMBERSHIP = (
    "PMI_",
    "PMIX_",
    "OMPI_COMM_WORLD_",
    "OMPI_MCA_ess",
    "OMPI_MCA_orte",
    "OMPI_MCA_pmix",
    "SLURM_STEP_NUM_TASKS",
)
_MPICH_SEGMENT = re.compile(r" (/dev/shm/mpich_shm_\w+)$", re.MULTILINE)


class Launch(NamedTuple):
    """This process's place in a job."""

    rank: int
    size: int
    source: str  # who says so


def launch() -> Launch | None:
    """None without a launcher. Never starts MPI."""
    for rank, size in _VARIABLES:
        if os.environ.get(size, "").isdecimal():
            return Launch(int(os.environ.get(rank, 0)), int(os.environ[size]), size)
    # With a launcher that we do not know, a script can import mpi4py.MPI itself.
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.COMM_WORLD.size > 1:
        return Launch(mpi.COMM_WORLD.rank, mpi.COMM_WORLD.size, "MPI")
    return None


def is_root() -> bool:
    """Whether this process is the one that speaks and writes."""
    place = launch()
    return place is None or place.rank == 0


def join_world() -> Intracomm | None:
    """Start MPI if there are other ranks. Raises InputError if they cannot be reached."""
    place = launch()
    if place is None or place.size == 1:
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"the launcher started {place.size} ranks, but mpi4py cannot load an MPI library "
            f"({str(error).splitlines()[0]}). Load the cluster's MPI module, name its library "
            "in MPI4PY_LIBMPI, or install affnull-mpi[mpich]"
        ) from error
    if MPI.COMM_WORLD.size == 1:
        library = " ".join(MPI.Get_library_version().splitlines()[0].split(",")[0].split())
        raise InputError(
            f"the launcher does not match the MPI library: it started {place.size} ranks "
            f"({place.source}), but the library ({library}) sees a world of 1, so every rank "
            "would write the same file. Use this library's own mpirun, or give srun an --mpi "
            "type that it supports"
        )
    return MPI.COMM_WORLD


def unname_shared_memory() -> None:
    """Remove the name of this job's shared memory. Call it once every rank has started MPI.

    MPICH 5 names it after the job step and removes it only at a clean exit. A job that is killed
    and requeued has the same name, and would hang in MPI_Init on what it had left behind.
    """
    with suppress(OSError):  # there is no /proc, or another rank was first
        maps = Path("/proc/self/maps").read_text(errors="replace")
        for name in set(_MPICH_SEGMENT.findall(maps)):
            Path(name).unlink()


def environment_outside_job() -> dict[str, str]:
    """The environment for a child, which must not take itself for this rank if it starts MPI."""
    return {name: value for name, value in os.environ.items() if not name.startswith(_MEMBERSHIP)}
