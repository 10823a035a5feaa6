"""Cut a formula into numbers, names and signs, as Python, Fortran, MATLAB, R, Mathematica or LaTeX
write them."""

import re
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from affnull_mpi._core.spelling import (
    LITERAL,
    MINUS,
    SUPERSCRIPTS,
    TIMES,
    literal_value,
    plain_name,
)

_SPELLINGS = {
    "-": " ".join(MINUS),
    "*": " ".join(TIMES) + r" .* \cdot \times",
    "/": r"÷ ./ \div",
    "^": " ".join(first + second for first in TIMES for second in TIMES),
    "<": r".lt. \lt",
    ">": r".gt. \gt",
    "<=": r"≤ .le. \le \leq",
    ">=": r"≥ .ge. \ge \geq",
    "==": ".eq.",
    "!=": r"≠ ~= .ne. \ne \neq",
    "and": "&& .and.",
    "or": "|| .or.",
    "=": ":=",
    ".^": "",
    "{": r"\{",
    "}": r"\}",
    "⟨": r"\left| \lvert",  # the bars of an absolute value, where they show which side they are
    "⟩": r"\right| \rvert",
    "frac": r"\frac \dfrac \tfrac",
}
_SIGNS = {each: sign for sign, others in _SPELLINGS.items() for each in [sign, *others.split()]}
del _SIGNS["and"], _SIGNS["or"], _SIGNS["frac"]  # as words, these may be parameters too
_ANY_SIGN = "|".join(
    re.escape(each) + ("(?![a-z])" if each[0] == "\\" and each[-1].isalpha() else "")
    for each in sorted(_SIGNS, key=len, reverse=True)
)
_LETTER = rf"[^\0-/:-@\[-^`{{-\x7f\s\u200b−–{TIMES}÷≤≥≠√⟨⟩⁺⁻{SUPERSCRIPTS}]"
_TOKEN = re.compile(
    rf"""
    (?P<joint> (?:\\|\.\.\.)[ \t]*\r?\n  # a line that goes on in the next
        | &[ \t]*\r?\n\s*(?:&|(?=[-+*/])) | (?<=[-+*/(,])[ \t]*&[ \t]*\r?\n )
    | (?P<space> [\s\u200b$] | \#[^\r\n]* | \(\*.*?\*\) | ^@\(x(?:,\ ?eps)?\)
        | \\[ ,;:!] | \\(?:left|right|[Bb]igg?[lr]?|q?quad)(?![a-z|]) )
    | (?P<based> 0x(?:_?[0-9a-f])+ | 0o(?:_?[0-7])+ | 0b(?:_?[01])+ )
    | (?P<number> {LITERAL} (?P<imaginary> j | (?-i:i)(?!\w) )? )
    | (?P<superscript> (?P<raised_sign>[⁺⁻])? (?P<raised>[{SUPERSCRIPTS}]+) )
    | (?P<sign> {_ANY_SIGN} )
    | (?: \\(?:mathrm|operatorname|text)\{{(?P<upright>\w+)\}} | \\\[(?P<spelt>[a-z]+)\]
        | \\(?P<command>[a-z]+(?:_[a-z0-9])?) | (?P<name>{_LETTER}+) )
        (?: _?(?<=_)\{{(?P<subscript>\w+)\}} )?
    | (?P<other> . )
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_EPSILON = re.compile("^(var|curly)?epsilon")
# Only Mathematica and LaTeX write these, and only there is a product written without its sign.
_MATHEMATICA = re.compile(r"\w\[|\\\[|\bE\^")
_LATEX = re.compile(r"\\[A-Za-z]|\{")


class Token(NamedTuple):
    kind: Literal["number", "name", "sign", "end"]
    value: Any  # the number, the plain name, or the sign as the parser knows it
    start: int
    end: int
    begins_line: bool


def notation(text: str) -> Literal["Mathematica", "LaTeX", ""]:
    code = "".join(match[0] for match in _TOKEN.finditer(text) if match[0][0] != "#")
    return "LaTeX" if _LATEX.search(code) else "Mathematica" if _MATHEMATICA.search(code) else ""


def tokens(text: str) -> Iterator[Token]:
    """Every token, and then one for the end. A character with no meaning is a sign of its own."""
    begins_line, side_by_side = True, bool(notation(text))
    for match in _TOKEN.finditer(text):
        if match["space"] or match["joint"]:
            begins_line |= match[0] in ("\r", "\n")
            continue
        for kind, value in _read(match, side_by_side):
            yield Token(kind, value, *match.span(), begins_line)
            begins_line = False
    yield Token("end", "", len(text), len(text), begins_line)


def _read(match: re.Match[str], side_by_side: bool) -> list[tuple[Any, Any]]:
    if match["based"]:
        return [("number", float(str(int(match[0], 0))))]  # through text: a huge one is infinite
    if match["number"]:
        value = literal_value(match).value
        if match["imaginary"] == "i" and side_by_side:  # LaTeX's x^2i is i x²
            return [("number", value), ("name", "i")]
        return [("number", complex(0, value) if match["imaginary"] else value)]
    if match["superscript"]:
        minus = [("sign", "-")] if match["raised_sign"] == "⁻" else []
        return [("sign", "^"), *minus, ("number", float(plain_name(match["raised"])))]
    if match["sign"] or match["other"]:
        return [("sign", _SIGNS.get(match[0].lower(), match[0]))]
    name = match["name"] or match["upright"]
    if not name:
        name = _EPSILON.sub("eps", match["command"] or match["spelt"].lower())
    if match["subscript"]:
        name = f"{name.removesuffix('_')}_{match['subscript']}"
    name = plain_name(name)
    return [("name" if name.isidentifier() else "sign", name)]
