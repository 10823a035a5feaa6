"""The ranks of an MPI job: how they join, pass calls between the root and the workers, and leave.

It knows nothing of evolutions or searches, and of the rest of the pool only its log and its waits.
"""
