#!/bin/bash
# A job array: one search for each family. Flags go on to `affnull search`.
#
#   job=$(sbatch --parsable jobs/families.sbatch)
#   sbatch --dependency=afterok:${job%;*} jobs/analyze.sbatch
#
##SBATCH --account=YOUR_ACCOUNT
##SBATCH --partition=YOUR_PARTITION
#SBATCH --job-name=affnull-families
#SBATCH --array=0-2
#SBATCH --ntasks=4
#SBATCH --time=30
#SBATCH --requeue
#SBATCH --open-mode=append

source jobs/requeue.sh || exit

families=(lorentzian tanh chebyshev)
family=${families[SLURM_ARRAY_TASK_ID]}
mkdir -p results
search_until_done --family "$family" --output "results/$family.h5" "$@"
