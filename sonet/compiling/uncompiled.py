"""Running a kernel in Python, under NUMBA_DISABLE_JIT=1, with the arithmetic that it has when compiled.

Compiled code widens each array element to 64 bits, and wraps what it stores. numpy's scalars stay narrow instead.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np


class _Widening(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return _widened(super().__getitem__(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        if self.dtype.kind in "iu":
            value = np.uint64(int(value) % 2**64).astype(self.dtype)
        super().__setitem__(index, value)


def _widened(value: Any) -> Any:
    if isinstance(value, np.integer | np.bool_):
        return value.item()
    if isinstance(value, np.ndarray):
        return value.view(_Widening)
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_widened, value))
    return value


def uncompiled(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*_widened(arguments))

    return run
