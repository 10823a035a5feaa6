"""Text as people save, spell and read it."""

import codecs
import os
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path

from .errors import InputError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PIECE_BYTES = 2**20
UNREADABLE = "\N{REPLACEMENT CHARACTER}"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about a misspelt word."""
    choices = sorted(choices)
    ending_so = [choice for choice in choices if choice.partition("_")[2] == word.lower()]
    close = ending_so or get_close_matches(word.lower(), choices, n=1)
    return f" (did you mean {' or '.join(close)}?)" if close else ""


def relabelled(message: str, name: str | None) -> str:
    """A message about ε and ε*, for a search that varies `name`. A quoted formula keeps its ε."""
    return re.sub(r"ε(?=\*(?![\w(])| [=−n]|$)", lambda _: name, message) if name else message


def one_line(message: str, limit: int = 400) -> str:
    """A message that quotes a file, with its control characters spelt out and its middle cut."""
    if len(message) > limit:
        message = f"{message[: limit // 2]}...{message[-limit // 2 :]}"
    return "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in message)


def read_text(path: Path, max_bytes: int, code_page: str = "utf-8") -> str:
    """The text, with "\\n" ending each line.

    A file that is not Unicode is read in `code_page`. Bytes that it lacks become UNREADABLE.
    """
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            raw = bytearray()
            # A pipe has no size, so it is read until it passes the limit.
            while max(size, len(raw)) <= max_bytes and (piece := file.read(_PIECE_BYTES)):
                raw += piece
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if max(size, len(raw)) > max_bytes:
        raise InputError(f"{path} is too large: the limit is {max_bytes:,} bytes")
    text = raw.decode(_encoding(raw) or code_page, errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file: save it as plain text")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a")  # DOS's end of file


def _encoding(raw: bytearray) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # UTF-16 with no mark shows by the zero beside each ASCII character.
    start = raw[:_PIECE_BYTES]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    try:
        raw.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def aligned(lines: Sequence[Sequence[str]], indent: str = "") -> str:
    """The cells of a table, padded into columns."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    padded = ("  ".join(map(str.ljust, line, widths)) for line in lines)
    return "\n".join(indent + line.rstrip() for line in padded)
