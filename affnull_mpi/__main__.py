"""`python -m affnull_mpi` is the `affnull` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
