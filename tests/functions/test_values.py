"""Wherever a function keeps a value, the workers get it and a resume notices its change."""

import sys
from pathlib import Path

import pytest

from affnull_mpi import InputError
from affnull_mpi._core.settings import OwnSolver
from affnull_mpi._functions import differences, fingerprint, pack, unpack

HEAD = """
import argparse, collections, contextlib, dataclasses, enum, functools, itertools, logging, os
import pathlib, random, sys, tempfile, threading, time, uuid
import numpy as np
"""
OTHER = "C = 1\ndef get(): return C\ndef three(): return 3\n"
MODEL = """
class Model:
    scale = 1
    def __init__(self, c=1): self.c = c
    def __call__(self, eps): return self.run(eps)
    def run(self, eps): return self.scale * self.c
    def add(self, c): self.c += c
solve = Model()
"""
GLOBAL = "C = 1\ndef solve(eps): return C"

# A module whose `solve` gives 1, and a script that makes it give {c}.
SETTINGS = {
    "global": (GLOBAL, "shape.C = {c}"),
    "by name": (GLOBAL, "shape.C = {c}; solver = NamedSolver('shape:solve', Path.cwd())"),
    "helper": ("C = 1\ndef f(): return C\ndef solve(eps): return f()", "shape.C = {c}"),
    "comprehension": ("C = 1\ndef solve(eps): return sum(C for _ in 'x')", "shape.C = {c}"),
    "other module": ("import other\ndef solve(eps): return other.C", "shape.other.C = {c}"),
    "its helper": ("from other import get\nsolve = lambda e: get()", "import other; other.C = {c}"),
    "late import": ("def solve(e):\n import other\n return other.C", "import other; other.C = {c}"),
    "late from": ("def solve(e):\n from other import C\n return C", "import other; other.C = {c}"),
    "getattr": ("import other\ndef solve(e): return getattr(other, 'C')", "shape.other.C = {c}"),
    "eval": ("C = 1\ndef solve(eps): return eval('C')", "shape.C = {c}"),
    "new global": ("def solve(eps): return C", "shape.C = {c}"),
    "script's wrapper": (GLOBAL, "shape.C = {c}\ndef solver(eps): return shape.solve(eps)"),
    "script's global": (GLOBAL, "C = {c}\ndef solver(eps): return C"),
    "patched helper": ("f = int\ndef solve(eps): return f(1)", "shape.f = lambda _: {c}"),
    "dictionary": ("P = {'c': 1}\ndef solve(eps): return P['c']", "shape.P['c'] = {c}"),
    "array": ("A = np.ones(5000)\ndef solve(eps): return A.max()", "shape.A[2500] = {c}"),
    "namespace": (
        "args = None\ndef solve(eps): return args.c",
        "shape.args = shape.argparse.Namespace(c={c})",
    ),
    "closure": ("def make(c): return lambda eps: c\nsolve = 0", "solver = shape.make({c})"),
    "keyword": ("def solve(eps, c): return c", "solver = partial(solver, c={c})"),
    "argument": ("def solve(c, eps): return c[0]", "solver = partial(solver, [{c}])"),
    "default": ("def solve(eps, c=1): return c", "solver.__defaults__ = ({c},)"),
    "keyword default": ("def solve(eps, *, c=1): return c", "solver.__kwdefaults__['c'] = {c}"),
    "attribute": ("def solve(eps): return solve.c\nsolve.c = 1", "solver.c = {c}"),
    "object": (MODEL, "solver.c = {c}"),
    "built object": (MODEL, "solver.add({c} - 1)"),
    "method": (MODEL, "solver = shape.Model({c}).run"),
    "class": (MODEL, "shape.Model.scale = {c}"),
    "subclass": (f"{MODEL}class Sub(Model): pass\nsolve = Sub()", "shape.Sub.scale = {c}"),
    "slots": (
        "@dataclasses.dataclass(slots=True, frozen=True)\nclass P: c: int = 1\n"
        "p = P()\ndef solve(eps): return p.c",
        "shape.p = shape.P({c})",
    ),
    "decorated": (
        "C = 1\ndef wrap(f):\n @functools.wraps(f)\n def g(e): return f(e)\n return g\n"
        "@wrap\n@functools.cache\ndef solve(eps): return C",
        "shape.C = {c}",
    ),
    "library's closure": (
        "C = 1\n@contextlib.contextmanager\ndef f(): yield C\n"
        "def solve(eps):\n with f() as c: return c",
        "shape.C = {c}",
    ),
    "vectorized": ("C = 1\n@np.vectorize\ndef solve(eps): return C", "shape.C = {c}"),
    "default on demand": (
        "C = None\ndef solve(eps):\n global C\n if C is None: C = 1\n return C",
        "shape.C = {c}",
    ),
    "table on demand": (
        "T = None\ndef solve(eps):\n global T\n if T is None: T = [1]\n return T[0]",
        "shape.T = [{c}]",
    ),
    "beside a count": (
        "P = {'c': 1, 'n': 0}\ndef solve(eps):\n P['n'] += 1\n P[eps] = 0\n return P.get('c')",
        "shape.P['c'] = {c}",
    ),
    "changed in a copy": (
        "P = {'c': 1}\ndef solve(eps, p=P):\n p = dict(p)\n p['c'] += 0\n return p['c']",
        "shape.P['c'] = {c}",
    ),
    "named like a time": (
        "t = 1\ndef f(): t = time.time()\ndef solve(eps): return t",
        "shape.t = {c}",
    ),
}

# Modules whose answer is the same, however often they are imported or called.
HARMLESS = {
    "counter": "N = 0\ndef solve(eps):\n global N\n N += 1\n print(N)",
    "counter by sum": "N = 0\ndef solve(eps):\n global N\n N = N + 1",
    "counter in a list": "N = [0]\ndef solve(eps): N[0] += 1",
    "nonlocal count": "def f(n=0):\n def g(e):\n  nonlocal n\n  n += 1\n return g\nsolve = f()",
    "counter on the function": "def solve(eps): solve.n += 1\nsolve.n = 0",
    "Counter": "N = collections.Counter()\ndef solve(eps): N[eps] += 1",
    "count": "N = itertools.count()\ndef solve(eps): next(N)",
    "list of calls": "CALLS = []\ndef note(e): CALLS.append(e)\ndef solve(eps): note(eps)",
    "cache": "D = {}\ndef solve(eps):\n if eps not in D: D[eps] = 1\n return D[eps]",
    "cache in a default": "def solve(eps, cache={}): return cache.setdefault(repr(eps), 1)",
    "cache in a partial": "def f(cache, eps): cache[eps, 1] = 1\nsolve = functools.partial(f, {})",
    "lru_cache": "@functools.lru_cache\ndef f(e): return 1\ndef solve(eps): return f(eps)",
    "work array": "U = np.zeros(9)\ndef solve(eps):\n U[:] = eps\n return U.sum()",
    "table on demand": "T = None\ndef solve(e):\n global T\n if T is None: T = np.ones(3)\n T[0]",
    "lock on demand": "L = None\ndef solve(e):\n global L\n L = L or [threading.Lock(), 1]",
    "flag": "READY = False\ndef solve(eps):\n global READY\n if not READY: READY = True",
    "object": """
class Model:
    def __init__(self): self.n, self.cache, self.born = 0, {}, time.time()
    @functools.cached_property
    def grid(self): return np.ones(4)
    def note(self, eps): self.n += 1; self.last = eps
    def __call__(self, eps): self.note(eps); self.cache[eps] = self.grid
solve = Model()
""",
    "logger": "log = logging.getLogger(str(uuid.uuid4()))\ndef solve(eps): log.info('%s', eps)",
    "log file": "log = open(os.devnull, 'a')\ndef solve(eps): print(eps, file=log)",
    "lock": "lock = threading.Lock()\ndef solve(eps):\n with lock: pass",
    "start": "START = time.perf_counter()\ndef solve(eps): return time.perf_counter() - START",
    "log's name": "ID = uuid.uuid4()\nLOG = pathlib.Path(f'{ID}.log')\ndef solve(eps): LOG.name",
    "random names": "rng = np.random.default_rng()\ndef solve(eps): rng.random()",
    "unread option": "args = argparse.Namespace(c=1, n=random.random())\ndef solve(eps): args.c",
    "set": "S = {str(n) for n in random.sample(range(99), 99)}\ndef solve(eps): len(S)",
    "cycle": "L = []\nL.append({1: L})\ndef solve(eps): len(L)",
    "enum": "class E(enum.Enum): A = 1\ndef solve(eps): E.A",
    "global generator": "from numpy.random import rand\ndef solve(eps): rand()",
    "HDF5": "import h5py\nD = h5py.File('a.h5', 'a').require_dataset('d', 3, 'f')\n"
    "def solve(eps): D[0]",
    "large table": "T = np.zeros(2**20 + 99)\ndef solve(eps): T[3]",
}
PRELUDE = "from pathlib import Path\nfrom affnull_mpi._functions import NamedSolver\n"


def on_worker(modules, solver):
    packed = pack(OwnSolver("solver", solver))
    modules.forget()
    return unpack(packed).function


@pytest.mark.parametrize(("source", "script"), SETTINGS.values(), ids=SETTINGS)
def test_a_setting_reaches_the_workers_and_is_compared(modules, source, script):
    modules.write(shape=HEAD + source, other=OTHER)
    first, again, other = (
        fingerprint(modules.run(PRELUDE + script.format(c=c))) for c in (2, 2, 3)
    )
    assert not differences(first, again)
    assert differences(first, other)
    assert on_worker(modules, modules.run(PRELUDE + script.format(c=2)))(0.5) == 2


@pytest.mark.parametrize("source", HARMLESS.values(), ids=HARMLESS)
def test_what_a_function_keeps_for_itself_is_no_change(modules, source):
    modules.write(shape=HEAD + source)
    before = fingerprint(modules.run(""))
    solver = modules.run("solver(0.5); solver(0.7)")
    assert differences(before, fingerprint(solver)) == []
    on_worker(modules, solver)(0.9)


def test_each_worker_keeps_its_own_scratch_directory(modules, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    source = (
        "def make(): return tempfile.mkdtemp()\nD = make()\ndef solve(eps, d=make()): return D, d"
    )
    modules.write(shape=HEAD + source)
    solver = modules.run("")
    before, roots = fingerprint(solver), solver(0)
    assert not {*roots} & {*on_worker(modules, solver)(0)}
    assert not differences(before, fingerprint(modules.run("")))


def test_a_program_gets_the_workers_environment_and_the_users_setting(modules, monkeypatch):
    modules.write(shape=f"{HEAD}ENV = dict(os.environ, C='1')\ndef solve(eps): return ENV")
    monkeypatch.setenv("RANK_OF_TEST", "0")
    before, packed = fingerprint(solver := modules.run("")), pack(OwnSolver("solver", solver))
    monkeypatch.delenv("RANK_OF_TEST")
    assert not differences(before, fingerprint(modules.run("")))
    assert "RANK_OF_TEST" not in unpack(packed).function(0)
    assert differences(before, fingerprint(modules.run("shape.ENV['C'] = '2'"))) == ["shape.ENV"]


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /proc")
def test_each_worker_keeps_its_own_pointer(modules):
    source = "A = np.empty(10**7)\nP = A.ctypes.data\ndef solve(eps): return P"
    modules.write(shape=HEAD + source)
    solver = modules.run("")
    assert on_worker(modules, solver)(0) != solver(0)


def test_a_value_too_deep_to_follow_is_named_and_left_to_the_import(modules):
    modules.write(shape="L = []\nfor _ in range(5000): L = [L]\ndef solve(eps): return len(L)")
    assert not differences(fingerprint(modules.run("")), fingerprint(modules.run("")))
    with pytest.warns(UserWarning, match=r"shape\.L cannot be looked into"):
        assert on_worker(modules, modules.run(""))(0) == 1


def test_all_workers_share_a_random_setting(modules):
    modules.write(shape=f"{HEAD}C = np.random.default_rng().random()\ndef solve(eps): return C")
    solver = modules.run("")
    assert on_worker(modules, solver)(0) == solver(0)


@pytest.mark.parametrize(
    ("value", "cause"),
    [("[shape.threading.Lock(), 2]", "cannot pickle"), ("shape.np.ones(2**20 + 99)", "over 8 MB")],
)
def test_a_value_that_cannot_travel_is_refused_by_name(modules, value, cause):
    modules.write(shape=HEAD + GLOBAL)
    with pytest.raises(InputError, match=f"shape.C .*{cause}.* Set it in the module"):
        on_worker(modules, modules.run(f"shape.C = {value}"))


def test_an_edit_counts_if_it_changes_the_code(modules):
    modules.write(shape="def f(x): return x + 1\ndef solve(eps):\n y = f(eps)\n return y")
    solver = modules.run("")
    before = fingerprint(solver)
    modules.write(
        shape='''
        """A comment, another local name, a new function, and other lines."""
        def plot(): pass
        def solve(eps):
            """The solver."""
            result = f(
                eps
            )
            return result
        def f(x): return x + 1
        '''
    )
    assert not differences(before, fingerprint(modules.run("")))
    packed = pack(OwnSolver("solver", modules.run("")))
    modules.write(shape="def f(x): return x + 2\ndef solve(eps): return f(eps)")
    assert "the code of shape.f" in differences(before, fingerprint(modules.run("")))
    assert unpack(packed).function(0) == 1  # a worker that starts after the edit


def test_a_module_that_only_workers_import_is_compared_by_its_source(modules):
    modules.write(shape="def solve(eps):\n import other\n return other.C", other="C = 1")
    before = fingerprint(modules.run(""))
    modules.write(other="C = 2")
    assert differences(before, fingerprint(modules.run(""))) == ["other"]


def test_a_package_that_the_user_installed_is_looked_into(modules, monkeypatch):
    site = Path("site-packages").absolute()
    (record := site / "other-1.dist-info").mkdir(parents=True)
    for name, text in {"INSTALLER": "pip", "RECORD": "other.py,,", "direct_url.json": "{}"}.items():
        (record / name).write_text(text)
    modules.write(shape="import other\ndef solve(eps): return other.get()", other=OTHER)
    Path("other.py").rename(site / "other.py")
    monkeypatch.syspath_prepend(site)
    assert on_worker(modules, modules.run("shape.other.C = 2"))(0) == 2
