"""The user's own functions, and how they reach the workers as the caller has them.

A worker imports the user's modules, since an import may set up a library. Then it takes the
caller's version of every global and class attribute whose pickle differs from its own.
"""

from .named import NamedSolver, as_declared, label
from .travel import pack, unpack

__all__ = ["NamedSolver", "as_declared", "label", "pack", "unpack"]
