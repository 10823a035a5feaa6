#!/bin/bash
# Fits and plots for the given files, or for all in results/. Submit it to follow a search:
#
#   sbatch --dependency=afterok:SEARCH_JOB jobs/analyze.sbatch
#
##SBATCH --account=YOUR_ACCOUNT
##SBATCH --partition=YOUR_PARTITION
#SBATCH --job-name=affnull-analyze
#SBATCH --ntasks=1
#SBATCH --time=10
#SBATCH --kill-on-invalid-dep=yes

(($#)) || set -- results/*.h5
affnull analyze "$@" --plots results/plots
