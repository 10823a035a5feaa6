"""By which a resume knows a solver again, without calling it."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from numbers import Number
from pathlib import Path
from types import MethodType, ModuleType
from typing import Any

from .places import Absent, Place, home, inside
from .walk import Steps, Walk, source_of

Fingerprint = dict[str, str]  # a digest for each label

# The marks of a table or the like that the solver makes for itself when it first needs it.
_NOT_MADE, _MADE = "not made", "made "


def fingerprint(solver: Any) -> Fingerprint:
    walk = _Fingerprinting({"solver": solver})
    walk.run()
    return walk.digests


def differences(old: Fingerprint, new: Fingerprint) -> list[str]:
    """What has changed, in the user's words, the nearest to the solver first."""
    changed = [label for label in new if label in old and old[label] != new[label]]
    made = [label for label in changed if _was_made_since(old[label], new[label])]
    if made:  # and with them came places that only one of the two has
        changed = [label for label in changed if label not in made]
    elif not changed:
        changed = [label for label in new | old if (label in old) != (label in new)]
    return [in_words(label) for label in changed]


def _was_made_since(*digests: str) -> bool:
    return _NOT_MADE in digests and any(digest.startswith(_MADE) for digest in digests)


def in_words(label: str) -> str:
    owner, _, name = label.removeprefix("__main__:").replace(":", ".").rpartition(".")
    part = {"__code__": "the code", "__defaults__": "a default", "__kwdefaults__": "a default"}
    return f"{part[name]} of {owner}" if name in part else f"{owner}.{name}".strip(".")


class _Fingerprinting(Walk):
    """It takes no more of a value than the code reads: `args.width`, but not `args.digits`."""

    def __init__(self, functions: dict[str, Any]) -> None:
        super().__init__(functions)
        self.digests: Fingerprint = {}
        self._opened: dict[int, str] = {}

    def take(self, label: str, place: Place, steps: Steps) -> None:
        value = place.get()
        is_whole = callable(value) or isinstance(value, ModuleType) or self.scratch.is_lazy(place)
        if steps and not is_whole and (part := inside(value, steps[0])):
            name = f"[{part.key!r}]" if steps[0].is_item else f".{part.key}"
            self.read(label + name, part, steps[1:], source_of(type(value)))
        elif label not in self.digests:
            self._take_whole(label, place)

    def _take_whole(self, label: str, place: Place) -> None:
        value = place.get()
        if self.scratch.is_lazy(place) and not isinstance(value, Number | str):
            is_made = value is not None and value is not Absent
            self.digests[label] = _MADE + self.digest(label, value) if is_made else _NOT_MADE
        elif id(value) in self._opened:
            self.digests[label] = self.digest(label, self._opened[id(value)])
        elif parts := dict(self._parts(value)):
            self._opened[id(value)] = label
            self.digests[label] = self.digest(label, type(value))
            for name, part in parts.items():
                self.read(label + name, part, (), source_of(type(value)))
        else:
            self.digests[label] = self.digest(label, value)

    def _parts(self, value: Any) -> Iterator[tuple[str, Place]]:
        """Of a value that is no more than its parts, so that a refusal can name one."""
        if type(value) is partial:
            yield from ((f".{name}", Place(value, name)) for name in ("func", "args"))
            yield from ((f"({name}=...)", Place(value.keywords, name)) for name in value.keywords)
        elif isinstance(value, MethodType):
            yield from ((".self", Place(value, "__self__")), (".method", Place(value, "__func__")))
        elif home(value) is not value and all(map(self._is_plain, type(value).__mro__[:-1])):
            yield from ((f".{name}", Place(home(value), name)) for name in sorted(home(value)))

    def _is_plain(self, kind: type) -> bool:
        keeps_more = {"__slots__", "__getstate__", "__reduce__", "__reduce_ex__"} & vars(
            kind
        ).keys()
        return self.authors.wrote(kind) and not keeps_more

    def module(self, name: str) -> ModuleType | None:
        """One that only the workers import is known by its source."""
        if name not in sys.modules:
            with suppress(ImportError, ValueError, OSError):  # finding it must import no parent
                has_parent = name.rpartition(".")[0] in sys.modules
                spec = find_spec(name if has_parent else name.partition(".")[0])
                if spec and spec.has_location and self.authors.wrote_file(name, str(spec.origin)):
                    self.digests[name] = self.digest(name, Path(str(spec.origin)).read_bytes())
        return sys.modules.get(name)
