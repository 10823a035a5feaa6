"""Build the tree of a formula from its tokens, by recursive descent. From loose to tight:

formula    = condition ["if" condition "else" formula]
condition  = sum {("or" | "and" | "<" | "<=" | ...) sum}
sum        = product {("+" | "-") product}
product    = factor {("*" | "/") factor}
factor     = ("+" | "-") factor | atom ["^" factor]
atom       = number | name | name "(" formula {"," formula} ")" | "(" formula ")"
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, reduce
from itertools import pairwise

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.text import suggestion

from .operations import COMPARISONS, CONSTANTS, FUNCTIONS, MODULES, TWO_MEANINGS, function_called
from .tokens import Token, notation, tokens
from .tree import Call, Name, Node, Number, Operator, children

MAX_LENGTH = 2000
MAX_DEPTH = 200
MAX_NODES = 2 * MAX_LENGTH  # a < b < c uses b twice, so nested chains grow faster than their text

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_CONNECTIVES = {"or": "or", "and": "and", "|": "or", "&": "and"}
_HINTS = {
    "%": "% is a remainder in Python, but a comment in MATLAB: begin a comment with #",
    "!": "! is a factorial in Mathematica, but a comment in Fortran: begin a comment with #",
    ",": "a comma parts arguments, and a number has a decimal point",
    "=": "= gives a field its formula, as in phi = eps*exp(-x^2), and == compares",
    ";": "a semicolon parts the formulas of several fields, each written as NAME = FORMULA",
}


@lru_cache(maxsize=64)
def parse(text: str, functions: tuple[str, ...] = ()) -> Node:
    """The tree of one formula. `functions` names further ones of one argument, such as grad."""
    with _parser(text, functions) as parser:
        return parser.whole_formula()


@lru_cache(maxsize=64)
def definitions(text: str, functions: tuple[str, ...] = ()) -> tuple[tuple[str, Node], ...]:
    """Each name and tree in "phi = ...; a = ...". A formula that stands alone has the name ""."""
    with _parser(text, functions) as parser:
        return tuple(parser.definitions())


def parse_fields(text: str, fields: Sequence[str]) -> dict[str, Node]:
    """The formula of each of these fields that the text gives. A lone field needs no name."""
    trees: dict[str, Node] = {}
    for name, tree in definitions(text):
        if not name and len(fields) > 1:
            example = "; ".join(f"{field} = ..." for field in fields)
            raise InputError(f"there are {len(fields)} fields, so name each formula: {example}")
        field = name or fields[0]
        if field not in fields:
            raise InputError(
                f"a formula is given for {name!r}, which is no field{suggestion(name, fields)}: "
                f"the matter has {', '.join(fields)}. Give a parameter its value with --param"
            )
        if field in trees:
            raise InputError(f"the field {field} has two formulas")
        trees[field] = tree
    return trees


@contextmanager
def _parser(text: str, functions: Collection[str]) -> Iterator["_Parser"]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than {MAX_LENGTH} characters")
    try:
        yield _Parser(text, functions)
    except RecursionError:
        raise InputError("the formula is nested too deeply") from None


class _Parser:
    def __init__(self, text: str, functions: Collection[str]) -> None:
        self.text, self.functions, self.notation = text, functions, notation(text)
        self.tokens, self.place = list(tokens(text)), 0

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    def take(self, *values: str) -> str:
        """Pass over the next token, and return it, if it is one of these."""
        if self.next.value not in values:
            return ""
        self.place += 1
        return str(self.tokens[self.place - 1].value)

    def expect(self, value: str) -> None:
        if not self.take(value):
            raise self.error(_HINTS.get(self.next.value) or f"a {value} is missing")

    def since(self, first: Token) -> str:
        return self.text[first.start : self.tokens[self.place - 1].end]

    def error(self, cause: str = "") -> InputError:
        token = self.next
        typed = self.text[token.start : token.end]
        if not cause:
            unexpected = f"{typed!r} is not allowed there" if typed else "it ends too soon"
            cause = _HINTS.get(token.value, unexpected)
        near = self.text[max(token.start - 12, 0) :][:24].strip()
        return InputError(f"cannot read the formula near {near!r}: {cause}")

    def whole_formula(self) -> Node:
        tree = _within_limits(self.formula())
        self.take(";")
        if self.next.kind != "end":
            raise self.error()
        return tree

    def definitions(self) -> Iterator[tuple[str, Node]]:
        if not self.at_definition():
            yield "", self.whole_formula()
        while length := self.at_definition():
            name, self.place = self.next.value, self.place + length
            yield name, _within_limits(self.formula())
            if not (self.take(";") or self.next.begins_line):
                break
        if self.next.kind != "end":
            unnamed = self.next.value == "," or self.tokens[self.place - 1].value == ";"
            raise self.error(_HINTS[";"] if unnamed else "")

    def at_definition(self) -> int:
        """How many tokens of a `phi =`, a `phi(x) =` or a `phi[x_] :=` come next."""
        ahead = [token.value for token in self.tokens[self.place + 1 : self.place + 5]]
        heads = (["="], ["(", "x", ")", "="], ["[", "x_", "]", "="])
        lengths = (1 + len(head) for head in heads if ahead[: len(head)] == head)
        return next(lengths, 0) if self.next.kind == "name" else 0

    def formula(self) -> Node:
        first, then = self.next, self.condition()
        if not self.take("if"):
            return then
        condition = self.condition()
        self.expect("else")
        return Call("where", (condition, then, self.formula()), self.since(first))

    def condition(self) -> Node:
        first, terms, signs = self.next, [self.sum()], []
        while sign := self.take(*COMPARISONS, *_CONNECTIVES):
            signs.append(sign)
            terms.append(self.sum())
        # Between conditions in brackets, & and | bind more tightly than <, as in NumPy. Otherwise
        # only MATLAB and R give them a meaning, and there they bind more loosely.
        beside = [terms[k + j] for k, sign in enumerate(signs) if sign in "&|" for j in (0, 1)]
        order = ("<", "|", "&") if all(map(_is_condition, beside)) else ("|", "&", "<")
        return _grouped(terms, signs, ("or", "and", *order), self.since(first))

    def sum(self) -> Node:
        first, tree = self.next, self.product()
        while sign := self.take("+", "-"):
            tree = Operator(sign, (tree, self.product()), self.since(first))
        return tree

    def product(self) -> Node:
        first, tree, sign = self.next, self.factor(), ""
        while sign := self.take("*", "/") or self.unwritten_times(after=sign):
            tree = Operator(sign, (tree, self.factor()), self.since(first))
        return tree

    def unwritten_times(self, after: str) -> str:
        """A *, if a factor follows with no sign before it and the notation allows that."""
        token = self.next
        is_name = token.kind == "name" and token.value not in ("if", "else", "and", "or")
        if not (is_name or token.kind == "number" or token.value in (*_CLOSING, "⟨", "√", "frac")):
            return ""
        if token.begins_line and self.at_definition():
            return ""
        if self.at_definition():
            raise self.error("a ; is missing between two fields")
        if token.begins_line:
            raise self.error("a sign such as + or * is missing between two lines")
        if not self.notation or token.kind == "number":
            raise self.error("a * is missing between two factors")
        if after == "/" and self.notation != "Mathematica":
            raise self.error("a/b c may mean a/(b*c) or (a/b)*c: write one of those")
        return "*"

    def factor(self) -> Node:
        first = self.next
        if sign := self.take("+", "-"):
            operand = self.factor()
            return operand if sign == "+" else Operator("neg", (operand,), self.since(first))
        base = self.atom()
        if not (sign := self.take("^", ".^")):
            return base
        exponent = self.factor() if sign == "^" else self.matlab_exponent()
        return Operator("^", (base, exponent), self.since(first))

    def matlab_exponent(self) -> Node:
        first, sign, exponent = self.next, self.take("+", "-"), self.atom()
        if self.next.value in ("^", ".^"):
            raise self.error("a.^b.^c is (a^b)^c in MATLAB, but a^(b^c) elsewhere: add brackets")
        return Operator("neg", (exponent,), self.since(first)) if sign == "-" else exponent

    def atom(self) -> Node:
        first = self.next
        if first.kind == "number":
            self.place += 1
            return Number(first.value, self.since(first))
        if first.kind == "name":
            return self.named()
        if opening := self.take(*_CLOSING):
            inside = self.formula()
            self.expect(_CLOSING[opening])
            return inside
        if bar := self.take("|", "⟨"):
            inside = self.sum()
            self.expect("|" if bar == "|" else "⟩")
            return Call("abs", (inside,), self.since(first))
        if self.take("√"):
            return Call("sqrt", (self.atom(),), self.since(first))
        if self.take("frac"):
            return Operator("/", (self.braced(), self.braced()), self.since(first))
        raise self.error()

    def braced(self) -> Node:
        if self.next.value != "{":
            raise self.error("a { is missing")
        return self.atom()

    def named(self) -> Node:
        first, name, module = self.next, self.take(self.next.value), ""
        while self.take("."):
            module = f"{module}.{name}".lstrip(".")
            if self.next.kind != "name" or module not in (*MODULES, "scipy"):
                raise self.error(f"a dot is not allowed after {name!r}")
            name = self.take(self.next.value)
        typed = self.since(first)
        function = name if name in self.functions else function_called(name)
        if function and (call := self.call(function, first)):
            return call
        if module and name in ("pi", "e"):
            return Number(CONSTANTS[name], typed)  # which no parameter can hide
        if name.lower() in TWO_MEANINGS and self.next.value in _CLOSING:
            raise InputError(f"{typed} is {TWO_MEANINGS[name.lower()]}: write the one you mean")
        calling = "[" if self.notation == "Mathematica" else None if self.notation else "("
        if module or self.next.value == calling:
            hint = suggestion(name, [*FUNCTIONS, *self.functions])
            raise InputError(f"unknown function {typed!r}{hint}: for a product, a * is missing")
        return Name(name, typed)

    def call(self, function: str, first: Token) -> Node | None:
        """The rest of a call, or nothing if the function's name stands for a parameter."""
        typed, ahead = self.since(first), self.tokens[self.place + 1 : self.place + 3]
        if typed == r"\sqrt" and self.next.value == "[":
            inverse = Operator("/", (Number(1.0), self.atom()))
            return Operator("^", (self.braced(), inverse), self.since(first))
        may_be_raised = typed[0] == "\\" or (
            len(ahead) == 2 and ahead[0].kind == "number" and ahead[1].value == "("
        )
        power = self.atom() if may_be_raised and self.take("^") else None  # as in sin^2(x)
        if not (opening := self.take(*_CLOSING)):
            if typed[0] == "\\":
                raise self.error(f"the argument of {typed} needs brackets")
            return None
        if power and not isinstance(power, Number):
            raise self.error(f"{typed}^{{-1}} may be an inverse or a reciprocal: write out which")
        arguments = [self.formula()]
        while self.take(",") and self.next.value != _CLOSING[opening]:
            arguments.append(self.formula())
        self.expect(_CLOSING[opening])
        call = _called(function, arguments, typed, self.since(first))
        return Operator("^", (call, power), call.text) if power else call


def _called(function: str, arguments: list[Node], typed: str, text: str) -> Node:
    if function in ("min", "max") and len(arguments) > 2:
        return reduce(lambda a, b: Call(function, (a, b), text), arguments)
    if (function, len(arguments)) == ("heaviside", 1):
        function = "step"
    count = FUNCTIONS[function].arguments if function in FUNCTIONS else 1
    if len(arguments) != count:
        why = f": with two it is {TWO_MEANINGS[function]}" if function in TWO_MEANINGS else ""
        raise InputError(f"{typed} takes {count} argument(s), not {len(arguments)}{why}")
    return Call(function, tuple(arguments), text)


def _grouped(terms: list[Node], signs: list[str], order: Sequence[str], text: str) -> Node:
    """The terms joined by the signs between them. In `order`, "<" stands for all comparisons."""
    if not signs:
        return terms[0]
    loosest = COMPARISONS if order[0] == "<" else order[:1]
    cuts = [k for k, sign in enumerate(signs) if sign in loosest]
    parts = [
        _grouped(terms[start + 1 : end + 1], signs[start + 1 : end], order[1:], text)
        for start, end in pairwise([-1, *cuts, len(signs)])
    ]
    if cuts and order[0] == "<":
        links = zip(cuts, pairwise(parts), strict=True)
        parts = [Operator(signs[cut], pair, text) for cut, pair in links]
    elif cuts and not all(map(_is_condition, parts)):
        raise InputError(f"{text[:40]!r} is not allowed: {order[0]} joins comparisons, as x < 1")
    if len(parts) == 1:
        return parts[0]
    return Operator(_CONNECTIVES.get(order[0], "and"), tuple(parts), text)


def _is_condition(node: Node) -> bool:
    return isinstance(node, Operator) and node.symbol in (*COMPARISONS, "and", "or")


def _within_limits(tree: Node) -> Node:
    level, count = [tree], 0
    for _ in range(MAX_DEPTH):
        count += len(level)
        if count > MAX_NODES:
            raise InputError(f"the formula takes more than {MAX_NODES} operations")
        if not (level := [child for node in level for child in children(node)]):
            return tree
    raise InputError(f"the formula is nested more than {MAX_DEPTH} operations deep")
