#!/bin/bash
# Fits and plots for the given files, or for all in results/. Submit it to follow a search,
# and quote a pattern, so that it finds the files that the search has yet to write:
#
#   sbatch --dependency=afterok:SEARCH_JOB jobs/analyze.sbatch 'shell-*.h5'
#
##SBATCH --account=YOUR_ACCOUNT
##SBATCH --partition=YOUR_PARTITION
#SBATCH --job-name=affnull-analyze
#SBATCH --ntasks=1
#SBATCH --time=10
#SBATCH --kill-on-invalid-dep=yes

IFS= # expand patterns, but split no name at its spaces
affnull analyze ${@:-results/*.h5} --plots results/plots
