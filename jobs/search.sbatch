#!/bin/bash
# One search, which requeues itself until it is done. Flags go on to `affnull search`.
#
#   job=$(sbatch --parsable jobs/search.sbatch)
#   sbatch --dependency=afterok:${job%;*} jobs/analyze.sbatch results/lorentzian.h5
#
##SBATCH --account=YOUR_ACCOUNT
##SBATCH --partition=YOUR_PARTITION
#SBATCH --job-name=affnull-search
#SBATCH --ntasks=4
#SBATCH --time=30
#SBATCH --requeue
#SBATCH --open-mode=append

source jobs/requeue.sh || exit

FAMILY=${FAMILY:-lorentzian}
mkdir -p results
search_until_done --family "$FAMILY" --output "results/$FAMILY.h5" "$@"
