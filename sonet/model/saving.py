"""Writing a result in any format, without losing it or the design that was there before."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from sonet.base import limits
from sonet.base.errors import InputError, warn
from sonet.base.files import PathLike, read_bytes, write_atomically

# As sonet writes them: a result, an assignment as CSV, its worksheet, and a page.
_NO_DESIGN = re.compile(
    rb'(?s)\{.*\n "rings": \[\],.*|(\xef\xbb\xbf)?ring,[^\n]*\n|(?!.*<row r="2").*<worksheet.*'
    rb'|(?i:<!doctype html)(?!.*id="rings").*Ring design for.*|'
)


@contextmanager
def writing_design(result: Any, path: PathLike) -> Iterator[None]:
    """Before a result without a design replaces a file, that file is copied. An error carries the result."""
    try:
        if not result.rings and holds_design(path):
            names = (Path(path).with_stem(f"{Path(path).stem}.earlier" + f"-{n}" * (n > 1)) for n in count(1))
            copy = next(name for name in names if not os.path.lexists(name))
            write_atomically(copy, read_bytes(path, limits.DESIGN_BYTES))
            warn(f"This result has no design, so what {path} held is kept as {copy}.")
        yield
    except InputError as error:
        error.result = result
        raise


def holds_design(path: PathLike) -> bool:
    """In doubt, it does."""
    import zipfile

    content = read_bytes(path, limits.DESIGN_BYTES) if os.path.isfile(path) else b""
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(io.BytesIO(content)) as workbook:
        content = workbook.open("xl/worksheets/sheet1.xml").read(100_000)
    return not _NO_DESIGN.fullmatch(content)
