"""What can go wrong, by whose fault."""

import warnings
from typing import Any


class InputError(ValueError):
    """Bad input or usage. The message names the place, the cause and the remedy.

    If a solve ended but its output could not be written, `result` holds the answer.
    """

    result: Any = None


class InternalError(RuntimeError):
    """Two parts of sonet contradict each other, so no answer can be trusted."""


class SolverError(RuntimeError):
    """One solver failed. The run goes on without it."""


class SonetWarning(UserWarning):
    """Something was dropped, rounded or assumed on the user's behalf."""


def warn(message: str) -> None:
    warnings.warn(message, SonetWarning, stacklevel=3)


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
