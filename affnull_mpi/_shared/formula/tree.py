"""A formula as an immutable tree, from which every trace of its notation has gone.

`Exp[-x^2]`, `np.exp(-x**2)` and `\\exp(-x²)` give equal trees. Each node also keeps the `text` that
it was read from, for messages; that plays no part in comparing nodes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Number:
    """A float that is not negative, or an imaginary number."""

    value: complex
    text: str = field(default="", compare=False)


@dataclass(frozen=True)
class Name:
    """A variable or a parameter. Failing that, it may be one of `operations.CONSTANTS`."""

    name: str
    text: str = field(default="", compare=False)


@dataclass(frozen=True)
class Call:
    """A key of `operations.FUNCTIONS`, or a function that the parser's caller has admitted."""

    function: str
    arguments: tuple["Node", ...]
    text: str = field(default="", compare=False)


@dataclass(frozen=True)
class Operator:
    """A key of `operations.OPERATORS`.

    "neg" has one argument, "and" and "or" have two or more, and all others have two.
    """

    symbol: str
    arguments: tuple["Node", ...]
    text: str = field(default="", compare=False)


Node = Number | Name | Call | Operator


def children(node: Node) -> tuple[Node, ...]:
    return node.arguments if isinstance(node, Call | Operator) else ()


def nodes(tree: Node) -> Iterator[Node]:
    """Every node, each before its arguments."""
    yield tree
    for child in children(tree):
        yield from nodes(child)


def names(tree: Node) -> dict[str, str]:
    """Each name in the formula, and how it was typed."""
    return {node.name: node.text for node in nodes(tree) if isinstance(node, Name)}


def numbers(tree: Node) -> set[float]:
    return {node.value.real for node in nodes(tree) if isinstance(node, Number)}
