"""Writing a result in any format, without losing it or the design that was there before."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from sonet.base import limits
from sonet.base.errors import InputError, warn
from sonet.base.files import PathLike, read_bytes, write_atomically


@contextmanager
def writing_design(result: Any, path: PathLike, holds_design: Callable[[bytes], bool]) -> Iterator[None]:
    """Before a result without a design replaces a file that has one, that file is copied. An error carries the result.

    `holds_design` reads the format that is being written, and raises InputError for any other.
    """
    try:
        earlier = read_bytes(path, limits.DESIGN_BYTES) if not result.rings and os.path.isfile(path) else b""
        if earlier and _is_worth_keeping(earlier, holds_design):
            names = (Path(path).with_stem(f"{Path(path).stem}.earlier" + f"-{n}" * (n > 1)) for n in count(1))
            copy = next(name for name in names if not os.path.lexists(name))
            write_atomically(copy, earlier)
            warn(f"This result has no design, so what {path} held is kept as {copy}.")
        yield
    except InputError as error:
        error.result = result
        raise


def _is_worth_keeping(content: bytes, holds_design: Callable[[bytes], bool]) -> bool:
    try:
        return holds_design(content)
    except InputError:  # it may be anything
        return True
