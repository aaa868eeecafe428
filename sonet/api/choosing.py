"""From what a caller gives as a method, a start or a part of the search, to its fields in `Options`."""

import os
import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import count
from numbers import Number
from reprlib import repr as shortened
from typing import Any

import numpy as np

from sonet.base.errors import InputError, flag, quoted
from sonet.heuristics.user.job import UserFunction
from sonet.model.result import Result
from sonet.model.settings import DIVERSIFICATIONS, OBJECTIVES
from sonet.registry import METHODS, START_NAMES

_FUNCTION_NAME = re.compile(r".+:[^\W\d]\w*")
_OUR_NAMES = {*METHODS, *START_NAMES, *OBJECTIVES, *DIVERSIFICATIONS, "cold", "start"}
# A design, the path of one, or a ring label for each item.
GivenStart = str | os.PathLike[str] | Result | Sequence[int | str] | np.ndarray
Start = GivenStart | UserFunction


def chosen(role: str, given: str | Callable[..., Any], taken: Collection[str] = ()) -> dict[str, Any]:
    """`role` is a field, such as "method". A function's name is changed if it is one of ours, or is `taken`."""
    if not isinstance(given, str) and not callable(given):
        raise InputError(f"{flag(role)} takes a name or a function, not {quoted(given)}.")
    if isinstance(given, str) and given.endswith(".py"):
        raise InputError(f"{flag(role)} {quoted(given)} lacks the function's name. Write FILE.py:NAME.")
    if isinstance(given, str) and not _names_function(given):
        return {role: given}
    from sonet.heuristics.user import sources

    if isinstance(given, str):
        return {role: given, f"{role}_source": sources.code_named(given, flag(role))}
    own = _name_of(given)
    names = (own if number == 1 else f"{own} ({number})" for number in count(1))
    name = next(each for each in names if each not in {*_OUR_NAMES, *taken})
    return {role: name, f"{role}_source": sources.code_of(given, name)}


def _name_of(given: Any) -> str:
    """A `functools.partial` is named with its arguments, as in merge(noise=0.5)."""
    if isinstance(given, partial):
        arguments = [*map(_name_of, given.args), *(f"{key}={_name_of(value)}" for key, value in given.keywords.items())]
        return f"{_name_of(given.func)}({', '.join(arguments)})"
    if isinstance(given, Number | np.bool_):
        return str(given)
    if isinstance(given, str | tuple | list | None):
        return shortened(given)
    return getattr(given, "__name__", type(given).__name__)


def chosen_objective(objective: str | Callable[..., float] | None, taken: Collection[str] = ()) -> dict[str, Any]:
    return {} if objective is None else chosen("objective", objective, taken)


def chosen_diversification(given: Any, taken: Collection[str] = ()) -> dict[str, Any]:
    """From a name, a function, or a list of names."""
    if isinstance(given, list | tuple) and len(given) > 1:
        if not all(isinstance(each, str) and not _names_function(each) for each in given):
            raise InputError("--diversify takes several of our names, or else one function of your own.")
        return {"diversify": "+".join(given)}
    if isinstance(given, list | tuple):
        given = given[0] if given else None
    return {"diversify": None} if given is None else chosen("diversify", given, taken)


def chosen_start(start: Start | None) -> tuple[dict[str, Any], GivenStart | None]:
    """The fields, and the design or its path if the start is one."""
    if start is None:
        return {}, None
    if isinstance(start, Result):
        return {"start": "a result"}, start
    if isinstance(start, os.PathLike) or (isinstance(start, str) and _is_path(start)):
        return {"start": os.fspath(start)}, start
    if isinstance(start, str) or callable(start):
        return chosen("start", start), None
    return {"start": "labels"}, start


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
