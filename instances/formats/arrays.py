"""Matrix Market files through SciPy, and numpy's .npy. Nodes are numbered from 1."""

import io
import math
import re
from typing import Any

import numpy as np

from sonet.base import limits
from sonet.base.amounts import to_decimal
from sonet.base.errors import InputError, printable, quoted
from sonet.instances.hints import Hints
from sonet.instances.tables.numerals import cell_of
from sonet.instances.tables.table import Table
from sonet.model.traffic import Traffic

_NUMBER = {"real": r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?", "integer": r"-?[0-9]{1,18}"}


def is_matrix_market(text: str) -> bool:
    return re.match(r"\s*%%?MatrixMarket", text, re.IGNORECASE) is not None


def read_matrix_market(text: str, traffic: Traffic, hints: Hints) -> dict[str, Any]:
    from scipy.io import mmread
    from scipy.sparse import coo_array

    size, is_symmetric, content = _checked_matrix_market(text, traffic.origin)
    try:
        matrix = coo_array(mmread(io.BytesIO(content)))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{traffic.origin} is not valid Matrix Market ({printable(str(error))[:150]}).") from None
    for node in range(size):
        traffic.add_node(str(node + 1))
    for row, column, value in zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist(), strict=True):
        if row >= column or not is_symmetric:  # SciPy mirrors what the file gives once
            amount = to_decimal(value, f"{traffic.origin}, row {row + 1}, column {column + 1}: the demand")
            traffic.add(str(row + 1), str(column + 1), amount)
    return {}


def _checked_matrix_market(text: str, origin: str) -> tuple[int, bool, bytes]:
    """SciPy stops at the comma in 12,5 and says nothing, so each line is looked at first."""
    banner, *rest = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()] or [
        (1, "")
    ]
    kind = re.fullmatch(
        r"%+matrixmarket\s+matrix\s+(coordinate|array)\s+(real|integer)\s+(general|symmetric)", banner[1].lower()
    )
    if not kind:
        raise InputError(
            f"{origin}: a Matrix Market file of demands is a real or integer matrix, general or symmetric. "
            f"This one says {quoted(banner[1].partition(' ')[2])}."
        )
    lines, is_sparse = [(number, line) for number, line in rest if line[0] != "%"] or [banner], kind[1] == "coordinate"
    sizes = re.fullmatch(r"([0-9]{1,9})\s+\1" + r"\s+([0-9]{1,9})" * is_sparse, lines[0][1])
    if not sizes or not 1 < (size := int(sizes[1])) <= limits.NODES:
        raise InputError(f"{origin}, line {lines[0][0]}: the matrix must be square, with 2 to {limits.NODES:,} rows.")
    count = int(sizes[2]) if is_sparse else size * (size + 1) // 2 if kind[3] == "symmetric" else size**2
    if count != len(lines) - 1:
        raise InputError(
            f"{origin}, line {lines[0][0]}: this calls for {count:,} entries, but {len(lines) - 1:,} follow."
        )
    entry = re.compile(r"[0-9]{1,9}\s+[0-9]{1,9}\s+" * is_sparse + _NUMBER[kind[2]], re.ASCII)
    for number, line in lines[1:]:
        if not entry.fullmatch(line):
            raise InputError(f"{origin}, line {number}: {quoted(line)} is not an entry of this {kind[2]} matrix.")
    plain = [f"%%MatrixMarket matrix {' '.join(kind.groups())}", *(" ".join(line.split()) for _, line in lines), ""]
    return size, kind[3] == "symmetric", "\n".join(plain).encode()


def read_npy(content: bytes, traffic: Traffic, hints: Hints) -> dict[str, str]:
    origin, stream = traffic.origin, io.BytesIO(content)
    if content.startswith(b"PK"):
        raise InputError(f"{origin} is an archive of numpy arrays. Save the one that holds the demands as .npy.")
    try:
        is_first_version = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(stream)
        is_table = len(shape) == 2 and dtype.kind in "iufU" and 0 < math.prod(shape) * dtype.itemsize < len(content)
        array = np.load(io.BytesIO(content), allow_pickle=False) if is_table else None
    except Exception as error:  # a damaged header raises whatever Python's parser does
        raise InputError(f"{origin} is not a valid .npy file ({printable(str(error))[:100]}).") from None
    if array is None:
        raise InputError(
            f"{origin} should hold a whole square matrix, or rows of source, target and demand. "
            f"It has the shape {shape} and the type {dtype.name}."
        )
    from sonet.instances.tables.recognising import read_table

    return read_table(
        Table.of(origin, ((n, list(map(cell_of, row))) for n, row in enumerate(array, 1))), traffic, hints
    )
