"""What can go wrong, by whose fault."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# A user's own text stands in double quotes, and is passed over.
_FLAG = re.compile(
    r'"[^"]*"|(?P<wanted>with |[Gg]ive )?(?<![\w/\\.-])--(?P<name>[a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)'
    r'(?: "(?P<text>[^"]*)"|(?:(?<=format)|(?<=decimal)|(?<=directions)|(?<=method)|(?<=names)|(?<=hidden-rows))'
    r" (?!is )(?P<choice>[\w-]+))?"
)
_names_flags = False
_notes: ContextVar[tuple[list[str], ...]] = ContextVar("notes", default=())


class InputError(ValueError):
    """Bad input or usage. The message names the place, the cause and the remedy.

    If a solve ended but its output could not be written, `result` holds the answer.

    >>> sonet.solve(sonet.read("metro"), "idp", max_nodes=1)
    Traceback (most recent call last):
    sonet.base.errors.InputError: max_nodes must be a whole number of at least 2, not "1".
    """

    result: Any = None

    def __init__(self, *arguments: object) -> None:
        super().__init__(*(for_caller(each) if isinstance(each, str) else each for each in arguments))


class InternalError(RuntimeError):
    """Two parts of sonet contradict each other, so no answer can be trusted.

    It is no `InputError`, so a handler for bad input lets it through.

    >>> issubclass(sonet.InternalError, sonet.InputError)
    False
    """


class SolverError(RuntimeError):
    """One solver failed. The run goes on without it."""


class SonetWarning(UserWarning):
    """Something was dropped, rounded or assumed on the user's behalf, or one solver failed. To stop at the first:

    >>> import warnings
    >>> warnings.simplefilter("error", sonet.SonetWarning)
    """


def warn(message: str) -> None:
    said = for_caller(message)
    for notes in _notes.get():
        notes.append(said)
    warnings.warn(said, SonetWarning, stacklevel=3)


@contextmanager
def noting_warnings(*sources: object) -> Iterator[list[str]]:
    """The list gets each warning that is given within, for a result to keep.

    A result may be handed on, so the folders of any paths among `sources` are left out.
    """
    notes: list[str] = []
    before = _notes.set((*_notes.get(), notes))
    try:
        yield notes
    finally:
        _notes.reset(before)
    for path in (os.fspath(each) for each in sources if isinstance(each, str | os.PathLike)):
        name = os.path.basename(path)
        file = name.partition("#")[0]  # a message names the sheet apart
        notes[:] = [each.replace(printable(path.removesuffix(name) + file), printable(file)) for each in notes]


def flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")


def for_caller(message: str) -> str:
    """Messages are written with flags. Outside the command line, each becomes the argument of the same name."""

    def argument(found: re.Match[str]) -> str:
        if not found["name"]:
            return found[0]
        value, is_bare = found["text"] or found["choice"], not message.startswith(" ", found.end())
        ending = f'="{value}"' if value else "=" if found["wanted"] and is_bare else ""
        return (found["wanted"] or "") + found["name"].replace("-", "_") + ending

    return message if _names_flags else _FLAG.sub(argument, message)


@contextmanager
def naming_flags() -> Iterator[None]:
    global _names_flags
    before, _names_flags = _names_flags, True
    try:
        yield
    finally:
        _names_flags = before


def quoted(text: object) -> str:
    """A user's value as it appears in a one-line message."""
    shown = str(text)
    return '"' + printable(shown if len(shown) <= 60 else shown[:57] + "...") + '"'


def printable(text: str) -> str:
    """Text with control characters spelled out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\xa0" else c.encode("unicode_escape").decode() for c in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
