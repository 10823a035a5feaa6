"""What a launcher such as mpirun or srun says about this process. Never starts MPI."""

import os
import sys
from typing import NamedTuple

# The variables that hold the rank and the size, and one that holds the number of ranks on this
# host. A launcher inside a SLURM job inherits SLURM's, so those come last. SLURM_NTASKS is absent:
# a lone process in a large allocation has it too.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", ""),  # Open MPI 4 and 5
    ("PMI_ID", "", "MPI_LOCALNRANKS"),  # Hydra with -pmi-port
    ("PMI_RANK", "PMI_SIZE", "PMI_LOCAL_SIZE"),  # Hydra, Flux, srun --mpi=pmi2, Cray's PMI
    ("PALS_RANKID", "", "PALS_LOCAL_SIZE"),
    ("PMIX_RANK", "", ""),
)
_SRUN = ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS", "")
_NEVER_FROM_SRUN = ("OMPI_COMM_WORLD_RANK", "MPI_LOCALNRANKS", "PALS_LOCAL_SIZE")

# How the names begin of all that ties a process to its job. The user's own settings, such as
# OMPI_MCA_btl and OMPI_ALLOW_RUN_AS_ROOT, are not among them.
_MEMBERSHIP = (
    *("PMI_", "PMIX_", "PALS_", "PRTE_LAUNCHED", "HYDI_", "MPI_LOCAL", "SLURM_STEP"),
    *("OMPI_COMM_WORLD_", "OMPI_WORLD_", "OMPI_UNIVERSE_SIZE", "OMPI_FILE_LOCATION"),
    *("OMPI_APP_CTX_", "OMPI_NUM_APP_CTX", "OMPI_FIRST_RANKS", "OMPI_ARGV", "OMPI_COMMAND"),
    *("OMPI_MCA_ess", "OMPI_MCA_orte", "OMPI_MCA_pmix", "OMPI_MCA_initial_wdir"),
    "OMPI_MCA_num_procs",
)


class Launch(NamedTuple):
    """This process's place in a job."""

    rank: int
    size: int
    source: str  # who says so
    exact: bool = True  # else the size is only the least that it can be, and MPI must be asked


def launch() -> Launch | None:
    """None without a launcher."""
    if under_mpi4py_futures():
        return Launch(0, 1, "mpi4py.futures")
    # Once a script has started MPI, its word counts, even under a launcher that we do not know.
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.COMM_WORLD.size > 1:
        return Launch(mpi.COMM_WORLD.rank, mpi.COMM_WORLD.size, "MPI")
    launchers = list(_LAUNCHERS)
    if _number("SLURM_STEP_NUM_TASKS"):
        # srun's own PMIx exports no size, but srun does.
        is_own = os.environ.get("PMIX_NAMESPACE", "").startswith("slurm")
        launchers.insert(-1 if is_own else len(launchers), _SRUN)
    for rank_name, size_name, local_name in launchers:
        if _number(rank_name) is None and not _number(size_name):
            continue
        rank, size = _number(rank_name) or 0, _number(size_name)
        if rank == 0 and _in_terminal_of_srun():
            return None
        if size:
            return Launch(rank, size, size_name)
        return Launch(rank, max(rank + 1, _number(local_name) or 1), rank_name, exact=False)
    return None


def is_root() -> bool:
    """Whether this process is the one that speaks and writes."""
    place = launch()
    return place is None or place.rank == 0


def under_mpi4py_futures() -> bool:
    """`python -m mpi4py.futures` runs a script on one rank, and keeps the rest for its own pool."""
    modules = {word.removeprefix("-m") for word in sys.orig_argv}
    return not modules.isdisjoint(("mpi4py.futures", "mpi4py.futures.server"))


def environment_outside_job() -> dict[str, str]:
    """The environment for a child, which may start MPI or a launcher of its own."""
    return {name: value for name, value in os.environ.items() if not name.startswith(_MEMBERSHIP)}


def _number(name: str) -> int | None:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else None


def _in_terminal_of_srun() -> bool:
    """Whether this was typed into `srun --pty bash`, which has the variables of a first task."""
    if "SLURM_PTY_PORT" not in os.environ or any(name in os.environ for name in _NEVER_FROM_SRUN):
        return False
    import psutil

    # A step that is started from that shell inherits SLURM_PTY_PORT, but has no terminal.
    try:
        task = us = psutil.Process()
        for parent in us.parents():
            if parent.name().startswith("slurmstepd"):
                return task != us and task.terminal() is not None
            task = parent
    except psutil.Error:
        pass
    return True
