# Sourced by the search scripts, which are therefore submitted from the directory above jobs/.

# With --wait, a dead rank ends the step. --kill-on-bad-exit would too, but it can also turn the
# root's own exit code into a kill. Open MPI needs LAUNCHER=mpirun, or --mpi=pmix added here.
LAUNCHER=${LAUNCHER:-srun --wait=10}
MAX_REQUEUES=${MAX_REQUEUES:-20}

search_until_done() {
    local code=0
    $LAUNCHER affnull search "$@" || code=$?

    # 75 means "run me again". After a kill, only the files know what is left to do, and a search
    # whose file is complete exits at once with 0.
    if ((code == 75 || code > 128)) && ((${SLURM_RESTART_COUNT:-0} < MAX_REQUEUES)); then
        # The id of one task of an array also names the whole array.
        local task=${SLURM_ARRAY_TASK_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
        scontrol requeue "${task:-$SLURM_JOB_ID}"
    fi
    return "$code"
}
