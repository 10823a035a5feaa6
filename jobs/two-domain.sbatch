#!/bin/bash
# The paper's Fig. 9 on its own grid: jobs/two-domain.toml. Flags go on to `affnull search`.
#
#   job=$(sbatch --parsable jobs/two-domain.sbatch)
#   sbatch --dependency=afterok:${job%;*} jobs/analyze.sbatch two-domain.h5
#
##SBATCH --account=YOUR_ACCOUNT
##SBATCH --partition=YOUR_PARTITION
#SBATCH --job-name=affnull-two-domain
#SBATCH --ntasks=4
#SBATCH --time=60
#SBATCH --requeue
#SBATCH --open-mode=append

source jobs/requeue.sh || exit

search_until_done jobs/two-domain.toml "$@"
