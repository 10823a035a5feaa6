"""Functions that Python's and NumPy's own tools have wrapped, wherever the user defined them."""

from textwrap import indent

import pytest

from affnull_mpi import InputError, search
from affnull_mpi._shared.functions import pack, unpack
from affnull_mpi._shared.functions.travel import _Receiver

HEAD = "import functools, threading, weakref\nimport numpy as np\n"
# Each defines an f, whose value at 0.5 is 2.
WRAPPED = {
    "singledispatch": "f = functools.singledispatch(lambda x: 1)\nf.register(float, lambda x: 2)",
    "singledispatchmethod": """
class A:
    g = functools.singledispatchmethod(lambda self, x: 1)
    g.register(float, lambda self, x: 2)
    def __call__(self, eps): return self.g(eps)
f = A()""",
    "cached_property": """
class A:
    @functools.cached_property
    def c(self): return 2
f = lambda eps: A().c""",
    "frompyfunc": "f = np.frompyfunc(lambda x: 4 * x, 1, 1)",
    "its identity": "g = np.frompyfunc(max, 2, 1, identity=2)\nf = lambda eps: g.reduce([])",
    "vectorize, once called": "f = np.vectorize(lambda x: 4 * x, otypes=[float])",
    "errstate": "f = np.errstate(all='ignore')(lambda x: min(2, 1 / np.float64(0)))",
    "weak values": "class A: c = 2\na = A()\nW = weakref.WeakValueDictionary(a=a)\n"
    "f = lambda eps: a and W['a'].c",
}


def defined(modules, source, place):
    if place == "script":
        modules.write(shape="solve = None")
        return modules.run(f"{HEAD}{source}\nsolver = f")
    if place == "module":
        modules.write(shape=f"{HEAD}{source}\nsolve = f")
        return modules.run("")
    modules.write(shape=f"{HEAD}def solve():\n{indent(source, '    ')}\n    return f")
    return modules.run("solver = solver()")


@pytest.mark.parametrize("place", ["script", "module", "function"])
@pytest.mark.parametrize("source", WRAPPED.values(), ids=WRAPPED)
@pytest.mark.filterwarnings("error")
def test_a_wrapped_function_reaches_the_workers(modules, source, place):
    function = defined(modules, source, place)
    assert function(0.5) == 2
    packed = pack([function], [function])
    modules.forget()
    _Receiver.cache_clear()
    assert unpack(*packed)[0](0.5) == 2


@pytest.mark.parametrize("place", ["script", "function"])
def test_what_cannot_be_sent_is_named_with_its_remedy(modules, place):
    source = "L = [threading.Lock()]\ndef g(n): return g(n - 1) if n else L\nf = lambda eps: g(2)"
    function = defined(modules, source, place)
    with pytest.raises(InputError, match=r"holds a lock, through g and L\. Make that inside"):
        pack([function], [function])


def test_a_search_of_such_a_profile(modules):
    source = f"{WRAPPED['cached_property']}\ng = np.frompyfunc(lambda x: 1 / (1 + x * x), 1, 1)\n"
    source += "h = f\nf = functools.singledispatch(lambda x, eps: eps * h(0) * g(x))"
    goal = {"bracket": (1, 1.2), "digits": 1, "samples": 0, "workers": 1, "progress": False}
    found = search(profile=defined(modules, source, "script"), output="run.h5", **goal)
    assert found.bracket[0] < 2.2731 / 2 < found.bracket[1]
