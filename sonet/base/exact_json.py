"""JSON whose numbers stay exact."""

import json
import re
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from sonet.base import limits
from sonet.base.amounts import plain
from sonet.base.errors import InputError

_key = lru_cache(json.dumps)
_NO_MARKS = bytes(each for each in range(256) if each not in b'"[]{}')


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
    if _depth_of(text) > limits.NESTING:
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


def _depth_of(text: str) -> int:
    """Of its brackets, outside the strings."""
    plain_text = re.sub(r"\\.", "", text, flags=re.DOTALL) if "\\" in text else text
    marks = plain_text.encode(errors="replace").translate(None, _NO_MARKS).replace(b'""', b"")
    brackets = np.frombuffer(b"".join(marks.split(b'"')[::2]), np.uint8)
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    return int(np.cumsum(steps, dtype=np.int32).max(initial=0))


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
