"""Reading and writing files safely, and JSON whose numbers stay exact."""

import json
import os
import re
import secrets
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from sonet.model import limits
from sonet.model.amounts import plain
from sonet.model.errors import InputError

PathLike = str | os.PathLike[str]
_key = lru_cache(json.dumps)
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.?)*+"?', re.DOTALL)


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as stream:
            return read_stream(stream, str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_stream(stream: BinaryIO, origin: str) -> bytes:
    content = stream.read(limits.FILE_BYTES + 1)
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"{origin} is larger than the limit of {limits.FILE_BYTES // 10**6} MB.")
    return content


def is_stream(path: PathLike) -> bool:
    """A device or a pipe, which must be written in place and only once."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def require_writable(path: PathLike) -> None:
    """Fail now rather than after a long solve."""
    if os.path.isdir(path):
        raise InputError(f"{path} cannot be written: it is a folder. Name a file.")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"{path} cannot be written: Permission denied.")
    if not is_stream(path):
        try:
            draft = _draft_of(Path(path).resolve())
            draft.touch()
            draft.unlink()
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def require_destinations(outputs: list[str], inputs: list[str]) -> None:
    """Each output must be writable, and overwrite neither an input nor another output."""
    taken = {os.path.realpath(path) for path in inputs}
    for path in outputs:
        if os.path.realpath(path) in taken and not is_stream(path):
            raise InputError(f"{path} would be overwritten while this command still needs it. Choose another name.")
        taken.add(os.path.realpath(path))
        require_writable(path)


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {path} cannot be made: {error.strerror}.") from None
    return Path(path)


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if is_stream(path):
            Path(path).write_bytes(data)
            return
        final = Path(path).resolve()
        draft = _draft_of(final)
        try:
            with open(draft, "xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if final.exists():
                draft.chmod(final.stat().st_mode)
            draft.replace(final)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.part")


def to_json(value: dict[str, Any]) -> str:
    """One line per key, and per entry of a list of records. Decimals are written digit for digit."""
    lines = []
    for key, entry in value.items():
        if isinstance(entry, list) and entry and isinstance(entry[0], dict):
            lines.append(f' "{key}": [\n  ' + ",\n  ".join(map(_compact, entry)) + "\n ]")
        else:
            lines.append(f' "{key}": {_compact(entry)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _compact(value: Any) -> str:
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(key)}: {_compact(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        return "[" + ", ".join(map(_compact, value)) + "]"
    return json.dumps(value)


def from_json(text: str, origin: str) -> dict[str, Any]:
    """A JSON object, with fractions as Decimals."""
    marks = np.frombuffer(re.sub(r"[^\[\]{}]+", "", _JSON_STRING.sub("", text)).encode(), np.uint8)
    if (
        np.cumsum(np.where(np.isin(marks, list(b"[{")), np.int8(1), np.int8(-1)), dtype=np.int32).max(initial=0)
        > limits.NESTING
    ):
        raise InputError(f"{origin} is nested deeper than the limit of {limits.NESTING} levels.")
    try:
        value = json.loads(text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"{origin}, line {error.lineno}: not valid JSON ({error.msg}).") from None
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"{origin} holds a number with too many digits.") from None
    if not isinstance(value, dict):
        raise InputError(f"{origin} must hold a JSON object.")
    return value


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise InputError(f"an object gives a key twice, among {json.dumps(list(record)[:8])}.")
    return record


def require_version(record: dict[str, Any], newest: int, origin: str) -> None:
    version = record.get("format_version")
    if isinstance(version, Decimal | str) and re.fullmatch(r"[0-9]{1,9}(\.0*)?", str(version)):
        version = int(Decimal(version))  # as other programs save it again
    if type(version) is not int or version < 1:
        raise InputError(f'{origin} has no valid "format_version", so sonet did not write it.')
    if version > newest:
        raise InputError(f"{origin} has format version {version}, and this sonet reads up to {newest}. Upgrade sonet.")


def field_of(record: Any, key: str, kinds: tuple[type, ...], origin: str) -> Any:
    """`record[key]`, which must be of one of `kinds`. A missing key counts as null."""
    if not isinstance(record, dict):
        raise InputError(f'{origin} must be an object with "{key}".')
    if type(record.get(key)) not in kinds:
        raise InputError(f'{origin}: "{key}" is missing or has the wrong type.')
    return record.get(key)
