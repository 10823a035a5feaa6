"""The user's own functions: what they depend on, and how that reaches the workers.

A function's behaviour lies in its code and in every place that the code reads: globals, closure,
defaults, bound object. `walk` finds those places. `travel` gives a worker the root's values where
its own imports gave others, and `fingerprint` lets a resume notice that one has changed.

cloudpickle alone sends an importable function by name, and joblib's hash takes it by name too,
so neither sees a value that was set after the import.
"""

from .fingerprint import Fingerprint, differences, fingerprint
from .named import NamedSolver, label
from .travel import pack, unpack

__all__ = ["Fingerprint", "NamedSolver", "differences", "fingerprint", "label", "pack", "unpack"]
