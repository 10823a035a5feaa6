"""A formula as it is typeset, in Python's spelling, with the way back to what the user typed."""

import ast
import re

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
# Replacing ^ in the text gives it the precedence of a power, which Python's own ^ lacks.
_SIGNS = {"^": "**", "≤": "<=", "≥": ">=", "÷": "/"}
_SIGNS |= dict.fromkeys("−–", "-") | dict.fromkeys("×·⋅∗", "*")
_LETTERS = str.maketrans({"π": "pi", "ε": "eps"})  # Python itself reads ϵ as ε
_PIECE = re.compile(r"(?P<power>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<space>[\s\u200b]+)|.", re.DOTALL)


class Spelling:
    """`source` is for Python's parser. Messages quote the text as it was typed."""

    def __init__(self, text: str) -> None:
        self._text = text = text.strip()
        pieces = [(_respelt(piece), piece.span()) for piece in _PIECE.finditer(text)]
        self.source = "".join(spelt for spelt, _ in pieces)
        self._origins = [span for spelt, span in pieces for _ in spelt]  # of each character

    def of(self, node: ast.expr) -> str:
        """The text of a part of the formula."""
        encoded = self.source.encode()  # a node counts bytes
        first, end = (len(encoded[:at].decode()) for at in (node.col_offset, node.end_col_offset))
        return self._text[self._origins[first][0] : self._origins[end - 1][1]]

    def near(self, error: SyntaxError) -> str:
        """The text around a mistake."""
        at = (error.offset or 0) - 1
        place = self._origins[at][0] if 0 <= at < len(self._origins) else len(self._text)
        return self._text[max(place - 10, 0) :][:20]


def in_latin(name: str) -> str:
    return name.translate(_LETTERS)


def _respelt(piece: re.Match[str]) -> str:
    if piece["power"]:
        # The space keeps x²3 from becoming x**23.
        return f"**{piece[0].translate(_SUPERSCRIPTS)} "
    return " " if piece["space"] else _SIGNS.get(piece[0], piece[0])
