"""Wherever a function keeps a value, the workers get it."""

import tempfile
from pathlib import Path

import pytest

from affnull_mpi import InputError
from affnull_mpi._engines.own.engine import OwnSolver
from affnull_mpi._shared.functions import pack, unpack
from affnull_mpi._shared.functions.travel import _older_temporary_paths, _Receiver

HEAD = """
import abc, argparse, collections, contextlib, ctypes, dataclasses, enum, functools, itertools
import logging, os, pathlib, random, sys, tempfile, threading, time, uuid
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
    "beside a count of cores": (
        "P = dict(c=1, n=os.cpu_count())\ndef solve(eps): return P['c']",
        "shape.P['c'] = {c}",
    ),
    "beside a time, a path and a lock": (
        "P = dict(c=1, t=time.time(), d=tempfile.mkdtemp(), lock=threading.Lock())\n"
        "def solve(eps):\n with P['lock']: return P['c']",
        "shape.P['c'] = {c}",
    ),
    "array that it writes to": (
        "A = np.ones(2)\ndef solve(eps):\n A[1] = eps\n return A[0]",
        "shape.A[0] = {c}",
    ),
    "array behind a pointer": (
        "A = np.ones(2)\nP = A.ctypes.data\n"
        "def solve(eps): return ctypes.c_double.from_address(P).value",
        "shape.A[0] = {c}",
    ),
    "array that another outlives": (
        "A = B = np.ones(2)\ndef solve(eps): return A[0] * B[0]",
        "shape.A = {c} * shape.A",
    ),
    "view": (
        "class M:\n def __init__(s, c): s.u = np.zeros((2, 3)); s.v = s.u[1]; s.c = c\n"
        " def __call__(s, eps):\n  s.u[:] = s.c\n  return s.v[0]\nsolve = 0",
        "solver = shape.M({c})",
    ),
    "shared by two names": (
        "P = {'c': 1}\nQ = [P]\ndef solve(eps):\n P['d'] = P['c']\n return Q[0]['d']",
        "shape.P['c'] = {c}",
    ),
    "passed through a global": (
        "C = 1\ndef get(): return D\ndef make():\n def f(e):\n  global D\n  D = C\n"
        "  return get()\n return f\nsolve = 0",
        "shape.C = {c}; solver = shape.make()",
    ),
    "shared by two closures": (
        "def make(c=1, d=0):\n def put(x):\n  nonlocal c, d\n  c, d = x or c, c\n"
        " return put, lambda: d + 0 * c\nput, get = make()\ndef solve(e): return put(0) or get()",
        "shape.put({c})",
    ),
    "cache filled on import": (
        "C = 1\n@functools.cache\ndef f(): return C\nf()\ndef solve(eps): return f()",
        "shape.C = {c}; shape.f.cache_clear()",
    ),
    "wrapped by the script": (
        GLOBAL,
        "shape.solve = solver = shape.functools.wraps(solver)(lambda eps: {c})",
    ),
    "deleted": ("C = 1\ndef solve(eps): return globals().get('C', 2)", "del shape.C"),
    "file in a scratch directory": (
        "F = pathlib.Path(tempfile.mkdtemp(), 'c')\nF.write_text('1')\n"
        "def solve(eps): return int(F.read_text())",
        "shape.F.write_text('{c}')",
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
    "abstract class": "class A(abc.ABC):\n def f(self): pass\ndef solve(eps): A().f()",
    "structure": "class S(ctypes.Structure): _fields_ = [('c', ctypes.c_int)]\ndef solve(e): S()",
    "everything of a library": "from scipy.special import *\ndef solve(eps): gamma(eps)",
    "environment": "from os import environ\ndef solve(eps): assert environ is os.environ",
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
    "start": "START = time.perf_counter()\ndef solve(eps): return time.perf_counter() > START",
    "log's name": "ID = uuid.uuid4()\nLOG = pathlib.Path(f'{ID}.log')\ndef solve(eps): LOG.name",
    "random names": "rng = np.random.default_rng()\ndef solve(eps): rng.random()",
    "unread option": "args = argparse.Namespace(c=1, n=random.random())\ndef solve(eps): args.c",
    "set": "S = {str(n) for n in random.sample(range(99), 99)}\ndef solve(eps): len(S)",
    "cycle": "L = []\nL.append({1: L})\ndef solve(eps): len(L)",
    "enum": "class E(enum.Enum): A = 1\ndef solve(eps): E.A",
    "global generator": "from numpy.random import rand\ndef solve(eps): rand()",
    "large table": "T = np.zeros(2**20 + 99)\ndef solve(eps): T[3]",
}
PRELUDE = "from pathlib import Path\nfrom affnull_mpi._shared.functions import NamedSolver\n"


def on_worker(modules, solver, edit=None):
    packed = pack(OwnSolver("solver", solver), [solver])
    modules.write(**edit or {})
    modules.forget()
    _Receiver.cache_clear()
    _older_temporary_paths.cache_clear()
    return unpack(*packed).function


@pytest.mark.parametrize(("source", "script"), SETTINGS.values(), ids=SETTINGS)
def test_a_setting_reaches_the_workers(modules, source, script):
    modules.write(shape=HEAD + source, other=OTHER)
    assert on_worker(modules, modules.run(PRELUDE + script.format(c=2)))(0.5) == 2


@pytest.mark.parametrize("source", HARMLESS.values(), ids=HARMLESS)
def test_what_a_function_keeps_for_itself_is_no_obstacle(modules, source):
    modules.write(shape=HEAD + source)
    solver = modules.run("solver(0.5); solver(0.7)")
    assert on_worker(modules, solver)(0.9) == solver(0.9)


def test_each_worker_keeps_its_own_scratch_directory(modules):
    modules.write(
        shape=f"""{HEAD}
P = dict(c=1, command=f"run {{tempfile.mkdtemp()}}/in")
def solve(eps, d=tempfile.TemporaryDirectory()): return P["command"], d.name"""
    )
    solver = modules.run("shape.P['c'] = 2")
    assert not {*solver(0)} & {*on_worker(modules, solver)(0)}


def test_a_private_directory_that_no_import_made_is_a_setting(modules):
    first, second = tempfile.mkdtemp(), tempfile.mkdtemp()
    Path(second, "data").touch()
    modules.write(shape=f"D = {first!r}\ndef solve(eps): return D")
    assert on_worker(modules, modules.run(f"shape.D = {second!r}"))(0) == second
    assert not list(Path(first).iterdir())


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("ctypes.CDLL(None)", "a CDLL"),
        ("__import__('numba').cfunc('f8(f8)')(lambda x: x)", "a CFunc"),
        ("__import__('h5py').File('a.h5', 'a').require_dataset('d', 3, 'f')", "a Dataset"),
        ("functools.reduce(lambda nest, _: [nest], range(10**5), [])", "a list"),
    ],
)
def test_what_may_hide_a_change_is_named_and_left_to_the_import(modules, value, cause):
    modules.write(shape=f"{HEAD}C = {value}\ndef solve(eps): return C")
    solver = modules.run("")
    with pytest.warns(UserWarning, match=f"shape.C holds {cause}"):
        assert on_worker(modules, solver)(0) is not solver(0)


def test_all_workers_share_a_random_setting(modules):
    modules.write(shape=f"{HEAD}C = np.random.default_rng().random()\ndef solve(eps): return C")
    solver = modules.run("")
    assert on_worker(modules, solver)(0) == solver(0)


@pytest.mark.parametrize(
    ("value", "cause"),
    [("[shape.threading.Lock(), 2]", "holds a lock"), ("shape.np.ones(2**20 + 99)", "over 8 MB")],
)
def test_a_value_that_cannot_travel_is_refused_by_name(modules, value, cause):
    modules.write(shape=HEAD + GLOBAL)
    with pytest.raises(InputError, match=f"shape.C .*{cause}.* Set it in the module"):
        on_worker(modules, modules.run(f"shape.C = {value}"))


def test_a_worker_that_starts_after_an_edit_runs_what_the_caller_has(modules):
    source = "class M:\n def f(self): return {}\ndef solve(eps, c={}): return c * M().f() + {}"
    modules.write(shape=source.format(2, 3, 4))
    assert on_worker(modules, modules.run(""), {"shape": source.format(5, 6, 7)})(0) == 10


@pytest.mark.parametrize("decorator", ["numba.njit", "numba.njit('f8(f8)')"])
def test_a_compiled_function_is_kept_if_it_is_the_same_and_sent_if_not(modules, decorator):
    source = f"import numba\nC = 1\n@{decorator}\ndef solve(eps): return C + {{}}\nsolve.mark = 1"
    modules.write(shape=source.format(1.0))
    assert on_worker(modules, modules.run("")).mark
    assert on_worker(modules, modules.run(""), {"shape": source.format(2.0)})(0.5) == 2


def test_a_package_that_the_user_installed_is_looked_into(modules, monkeypatch):
    site = Path("site-packages").absolute()
    (record := site / "other-1.dist-info").mkdir(parents=True)
    for name, text in {"INSTALLER": "pip", "RECORD": "other.py,,", "direct_url.json": "{}"}.items():
        (record / name).write_text(text)
    modules.write(shape="import other\ndef solve(eps): return other.get()", other=OTHER)
    Path("other.py").rename(site / "other.py")
    monkeypatch.syspath_prepend(site)
    assert on_worker(modules, modules.run("shape.other.C = 2"))(0) == 2
