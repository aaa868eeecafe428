"""From what a caller gives as a method or a start, to the fields of `Options` that stand for it."""

import os
import re
from collections.abc import Collection
from itertools import count
from typing import Any

from sonet.base.errors import InputError, flag, quoted
from sonet.heuristics.user.job import UserFunction
from sonet.model.result import Result
from sonet.registry import METHODS, START_NAMES

_FUNCTION_NAME = re.compile(r".+:[^\W\d]\w*")
Start = str | os.PathLike[str] | Result | UserFunction


def chosen(role: str, given: str | UserFunction, taken: Collection[str] = ()) -> dict[str, Any]:
    """`role` is "method" or "start". A function's name is changed if it is one of ours, or is `taken`."""
    if not isinstance(given, str) and not callable(given):
        raise InputError(f"{flag(role)} takes a name or a function, not {quoted(given)}.")
    if isinstance(given, str) and given.endswith(".py"):
        raise InputError(f"{flag(role)} {quoted(given)} lacks the function's name. Write FILE.py:NAME.")
    if isinstance(given, str) and not _names_function(given):
        return {role: given}
    from sonet.heuristics.user import sources

    if isinstance(given, str):
        return {role: given, f"{role}_source": sources.code_named(given, flag(role))}
    own = getattr(getattr(given, "func", given), "__name__", type(given).__name__)
    names = (own if number == 1 else f"{own} ({number})" for number in count(1))
    name = next(each for each in names if each not in {*METHODS, *START_NAMES, "cold", "start", *taken})
    return {role: name, f"{role}_source": sources.code_of(given, name)}


def chosen_start(start: Start | None) -> tuple[dict[str, Any], str | os.PathLike[str] | Result | None]:
    """The fields, and the design or its path if the start is one."""
    if start is None:
        return {}, None
    if isinstance(start, Result):
        return {"start": "a result"}, start
    if isinstance(start, os.PathLike) or (isinstance(start, str) and _is_path(start)):
        return {"start": os.fspath(start)}, start
    return chosen("start", start), None


def takes_time(start: Start | None) -> bool:
    """Whether it must be run, and not only read."""
    return callable(start) or (isinstance(start, str) and not _is_path(start))


def files_of(*given: Start | None) -> list[str]:
    """Those that a start or a method is read from."""
    texts = [os.fspath(each) for each in given if isinstance(each, str | os.PathLike)]
    return [text.rpartition(":")[0] if _names_function(text) else text for text in texts if "." in text]


def _names_function(text: str) -> bool:
    return bool(_FUNCTION_NAME.fullmatch(text)) and not os.path.exists(text)


def _is_path(text: str) -> bool:
    is_code = text.endswith(".py") or _names_function(text)
    return text not in START_NAMES and not is_code and ("." in text or os.path.exists(text))
