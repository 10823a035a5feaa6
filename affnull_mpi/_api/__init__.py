"""The public functions, in `calls`, and their results. The command line is a thin layer over them.

The classes of results stay in their modules here, since users' pickles name those.
"""
