import importlib
import sys
from pathlib import Path
from textwrap import dedent

import pytest


class Modules:
    """The user's modules, in the working directory. Forgetting them stands for a new process."""

    def __init__(self):
        self._names = set()

    def write(self, **sources):
        for name, source in sources.items():
            Path(f"{name}.py").write_text(dedent(source))
        self._names |= sources.keys()
        importlib.invalidate_caches()

    def forget(self):
        for name in self._names:
            sys.modules.pop(name, None)

    def run(self, script):
        """The `solver` that a script gives, once it has imported the modules afresh."""
        self.forget()
        names = {"__name__": "__main__"}
        exec(f"from functools import partial\nimport shape\nsolver = shape.solve\n{script}", names)
        return names["solver"]


@pytest.fixture
def modules(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # an edit may keep the size and the time
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # and a worker imports the module too
    modules = Modules()
    yield modules
    modules.forget()
