"""How numbers and names are written: one grammar for formulas, flags, search files and tables."""

import re
import unicodedata
from math import isfinite
from typing import NamedTuple

MINUS = "-−–"  # as typed, and as typeset; it leads any class of characters that it is part of
TIMES = "*×·⋅∗"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_SIGN = rf"[{MINUS}+]?"
# A number without a sign, which is one token of a formula. Patterns that hold it ignore case.
LITERAL = (
    rf"(?=\.?[0-9])(?P<whole>{_DIGITS})?"
    rf"(?:\.(?!(?:[lg][te]|eq|ne|and|or)\.)(?P<fraction>{_DIGITS})?)?"  # not the dot of 1.lt.x
    r"(?:``?[0-9.]*)?"  # Mathematica's precision
    rf"(?:(?:[edq]|\*\^)(?P<exponent>{_SIGN}{_DIGITS}))?"
    r"(?:_(?:[sdqw]p|r[a-z]*[0-9]*))?"  # Fortran's kind, as in 2.0_dp
)
_TEN_TO_THE = rf"10(?:\^|\*\*|(?=[⁺⁻{SUPERSCRIPTS}]))"
_POWER = rf"(?:(?P<power>[{MINUS}+⁺⁻]?[0-9{SUPERSCRIPTS}]+)|[({{](?P<bracketed>{_SIGN}[0-9]+)[)}}])"
_REAL = re.compile(
    rf"(?P<sign>{_SIGN})(?:{LITERAL})?"
    rf"(?:(?:(?<=[0-9.]) ?(?:[{TIMES}]|\\times|\\cdot) ?|(?<![0-9.])){_TEN_TO_THE}{_POWER}"
    r"|/(?P<divisor>[1-9][0-9]{0,17}))?",
    re.IGNORECASE,
)
_WRAPPED = re.compile(r"(?:np|numpy)\.(?:float|int|complex|longdouble)[0-9]*\('?(.*?)'?\)|\$(.*)\$")
_COMPLEX = re.compile(
    rf"(?:(?P<real>.*?[0-9.`]) ?(?:\+(?=-)|(?=[{MINUS}+])))??(?P<sign>{_SIGN}) ?"
    r"(?P<imaginary>[0-9.](?:[^-−–+]|(?<=[ed^])[-−–+])*?) ?\*?(?:im|[ij])",
    re.IGNORECASE,
)
_PLAIN = str.maketrans(f"{MINUS}⁻⁺{SUPERSCRIPTS}", "----+0123456789")
_LATIN = str.maketrans({"π": "pi", "ε": "eps"})
_LONGEST = 400  # characters of a number outside a formula


class Numeral(NamedTuple):
    """A real number, and how precisely it was written."""

    value: float
    digits: int = 0  # significant ones; none for a zero or a ratio, which are exact
    last_place: int = 0  # the power of ten of the last digit


def literal_value(match: re.Match[str], power: int = 0) -> Numeral:
    """The number in a match of LITERAL, times ten to the power."""
    whole, fraction = ((part or "").replace("_", "") for part in match.group("whole", "fraction"))
    power += int(match["exponent"].translate(_PLAIN)) if match["exponent"] else 0
    digits, last_place = whole + fraction or "1", power - len(fraction)
    return Numeral(float(f"{digits}e{last_place}"), len(digits.lstrip("0")), last_place)


def real_number(text: str) -> Numeral | None:
    """The finite number that is all of the text, as 2.d0, 5.5*^-5, 1/3 and 3×10⁻⁴ are."""
    match = _REAL.fullmatch(_unwrapped(text)) if len(text) < _LONGEST else None
    if not match:
        return None
    power = match["power"] or match["bracketed"]
    if not (match["whole"] or match["fraction"] or power):
        return None
    value, digits, last_place = literal_value(match, int(power.translate(_PLAIN)) if power else 0)
    if match["divisor"]:
        value, digits = value / int(match["divisor"]), 0
    if match["sign"] not in "+":
        value = -value
    return Numeral(value, digits, last_place) if isfinite(value) else None


def complex_number(text: str) -> tuple[Numeral, Numeral] | None:
    """Both parts of a number such as (1+2j), 1 - 2*I, 2i or Fortran's (1.0,2.0)."""
    if len(text) >= _LONGEST:
        return None
    text = _unwrapped(text)
    inside = text[1:-1].strip() if text[:1] + text[-1:] == "()" else text
    if match := _COMPLEX.fullmatch(inside):
        parts = [match["real"] or "0", match["sign"] + match["imaginary"]]
    else:
        parts = inside.split(",") if inside != text else []
    numbers = [real_number(part.strip()) for part in parts]
    return (numbers[0], numbers[1]) if len(numbers) == 2 and numbers[0] and numbers[1] else None


def plain_name(name: str) -> str:
    """The one form of a name that can be typed in several, such as ℓ and l, or ϵ, ε and eps."""
    return unicodedata.normalize("NFKC", name).translate(_LATIN)


def _unwrapped(text: str) -> str:
    """Without the np.float64(...) that NumPy prints, or LaTeX's dollars."""
    wrapped = _WRAPPED.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "") if wrapped else text
