"""The public functions and their results. The command line is a thin layer over these modules."""
