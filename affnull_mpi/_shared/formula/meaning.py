"""Whether two texts are the same formula, as a resume must know."""

from collections import Counter
from collections.abc import Collection, Iterator
from fractions import Fraction
from math import isfinite

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.spelling import plain_name

from .operations import CONSTANTS
from .parser import definitions
from .tree import Call, Name, Node, Number, Operator

Term = tuple[Fraction, Counter[str]]  # a coefficient, and the power of each factor


def same_meaning(
    first: str, second: str, parameters: Collection[str] = (), functions: tuple[str, ...] = ()
) -> bool:
    """Notation and the order of fields, terms and factors do not count. No bracket is expanded."""
    hidden = set(map(plain_name, parameters))
    try:
        one, other = (
            {name: _form(tree, hidden) for name, tree in definitions(text, functions)}
            for text in (first, second)
        )
    except InputError:
        return first == second
    if "" in one or "" in other:  # a lone field may be named or not
        return list(one.values()) == list(other.values())
    return one == other


def _form(tree: Node, parameters: set[str]) -> str:
    """A text that all spellings of the tree share."""
    terms = (
        f"{coefficient} {sorted(each for each in factors.items() if each[1])}".replace("'", "")
        for coefficient, factors in _terms(tree, 1, parameters)
    )
    return f"({' + '.join(sorted(terms))})"


def _terms(tree: Node, sign: int, parameters: set[str]) -> Iterator[Term]:
    if isinstance(tree, Operator) and tree.symbol in "+-":
        yield from _terms(tree.arguments[0], sign, parameters)
        yield from _terms(tree.arguments[1], sign if tree.symbol == "+" else -sign, parameters)
    else:
        coefficient, factors = _term(tree, parameters)
        yield sign * coefficient, factors


def _term(tree: Node, parameters: set[str]) -> Term:
    def factor(head: object, *arguments: Node) -> Term:
        forms = " ".join(_form(each, parameters) for each in arguments)
        return Fraction(1), Counter({f"{head}<{forms}>": 1})

    match tree:
        case Name(name) if name in CONSTANTS and name not in parameters:
            return _term(Number(CONSTANTS[name]), parameters)
        case Name(name):
            return factor(name)
        case Number(value) if value and isfinite(abs(value)):
            return Fraction(repr(abs(value))), factor(1j)[1] if value.imag else Counter()
        case Number(value):
            return factor(value)
        case Call("pow", arguments):
            return _term(Operator("^", arguments), parameters)
        case Call("exp", (exponent,)):
            return _term(Operator("^", (Number(CONSTANTS["e"]), exponent)), parameters)
        case Operator("neg", (operand,)):
            coefficient, factors = _term(operand, parameters)
            return -coefficient, factors
        case Operator("*" | "/" as symbol, (left, right)):
            (a, factors), (b, others) = _term(left, parameters), _term(right, parameters)
            (factors.update if symbol == "*" else factors.subtract)(others)
            return a * b if symbol == "*" else a / b, factors
        case Operator("+" | "-"):
            return factor("", tree)
        case Operator(">" | ">=" as symbol, (left, right)):
            return factor(symbol.replace(">", "<"), right, left)
        case Operator("==" | "!=" | "and" | "or" as symbol, arguments):
            return factor(symbol, *sorted(arguments, key=lambda each: _form(each, parameters)))
    return factor(tree.function if isinstance(tree, Call) else tree.symbol, *tree.arguments)
