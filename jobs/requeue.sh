# Sourced by the search scripts, which are therefore submitted from the directory above jobs/.

# With --wait, a dead rank ends the step. --kill-on-bad-exit would too, but it can also turn the
# root's own exit code into a kill. Open MPI needs LAUNCHER=mpirun, or --mpi=pmix added here.
LAUNCHER=${LAUNCHER:-srun --wait=10}
MAX_REQUEUES=${MAX_REQUEUES:-20}

search_until_done() {
    local code=0
    $LAUNCHER affnull search "$@" || code=$?

    case $code in
        # Done, bad input, or no such program: running it again would change nothing.
        0 | 2 | 126 | 127) return "$code" ;;
        75) ;; # "run me again"
        *)
            # Any other code may be the launcher's. Each has its own for a killed rank, and srun
            # gives 1 if any process was killed for memory, even one that a solver had started.
            # Only the files know what is left to do.
            local left=0
            affnull search "$@" --dry-run >/dev/null || left=$?
            case $left in 0 | 2) return "$left" ;; esac
            ;;
    esac

    if ((${SLURM_RESTART_COUNT:-0} < MAX_REQUEUES)); then
        # The id of one task of an array also names the whole array.
        local task=${SLURM_ARRAY_TASK_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
        scontrol requeue "${task:-$SLURM_JOB_ID}"
    fi
    return "$code"
}
