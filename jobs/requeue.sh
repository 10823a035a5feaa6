# Sourced by the search scripts, which are therefore submitted from the directory above jobs/.

# With --wait, a dead rank ends the step. --kill-on-bad-exit would too, but it can also turn the
# root's own exit code into a kill. Open MPI needs LAUNCHER=mpirun, or --mpi=pmix added here.
LAUNCHER=${LAUNCHER:-srun --wait=10}
MAX_REQUEUES=${MAX_REQUEUES:-20}

search_until_done() {
    local code=0
    $LAUNCHER affnull search "$@" || code=$?

    # Done, failed, bad input, or no such program: running it again would change nothing.
    case $code in 0 | 1 | 2 | 126 | 127) return "$code" ;; esac

    # 75 means "run me again", and each launcher has codes of its own for a killed rank, such as
    # 9, 137 or 255. Only the files know what is left to do then, and a complete search exits with 0.
    if ((${SLURM_RESTART_COUNT:-0} < MAX_REQUEUES)); then
        # The id of one task of an array also names the whole array.
        local task=${SLURM_ARRAY_TASK_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
        scontrol requeue "${task:-$SLURM_JOB_ID}"
    fi
    return "$code"
}
