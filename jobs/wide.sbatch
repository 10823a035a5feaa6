#!/bin/bash
# Many searches on one pool, each in its own file. Give it search files and flags, or none for
# jobs/wide.toml. Raise --ntasks to about 8 for each search.
#
#   job=$(sbatch --parsable --ntasks=33 jobs/wide.sbatch)
#   sbatch --dependency=afterok:${job%;*} jobs/analyze.sbatch '*.h5'
#
##SBATCH --account=YOUR_ACCOUNT
##SBATCH --partition=YOUR_PARTITION
#SBATCH --job-name=affnull-wide
#SBATCH --ntasks=4
#SBATCH --time=60
#SBATCH --requeue
#SBATCH --open-mode=append

source jobs/requeue.sh || exit

search_until_done "${@:-jobs/wide.toml}"
