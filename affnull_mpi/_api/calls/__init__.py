"""The public functions, one in each module. They may use every part of the package but `_cli`."""
