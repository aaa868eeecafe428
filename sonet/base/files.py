"""Reading and writing files safely."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from sonet.base import limits
from sonet.base.errors import InputError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, limit: int | None = None) -> bytes:
    try:
        with open(path, "rb") as stream:
            return read_stream(stream, str(path), limit)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def file_and_sheet(path: PathLike) -> tuple[str, str | None]:
    """Of FILE.xlsx#SHEET. A file whose own name holds a # comes first."""
    name = os.fspath(path)
    if os.path.exists(name):
        return name, None
    for at, character in enumerate(name):
        if character == "#" and os.path.isfile(name[:at]):
            return name[:at], name[at + 1 :]
    return name, None


def read_stream(stream: BinaryIO, origin: str, limit: int | None = None) -> bytes:
    content, limit = bytearray(), limit or limits.FILE_BYTES
    while chunk := stream.read(2**24):
        content += chunk
        if len(content) > limit:
            raise InputError(f"{origin} is larger than the limit of {limit // 10**6} MB.")
    return bytes(content)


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
    taken = {os.path.realpath(file_and_sheet(path)[0]) for path in inputs}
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


def write_atomically(path: PathLike, content: str | bytes | Iterable[bytes], limit: int | None = None) -> None:
    """Readers see the old file or the new one, never a part. `limit` is the most bytes that its reader takes."""
    data = content.encode() if isinstance(content, str) else content
    chunks = [data] if isinstance(data, bytes) else data
    if limit is not None and isinstance(data, bytes) and len(data) > limit:
        raise InputError(f"{path} is not written: it could not be read again, being over {limit // 10**6} MB.")
    try:
        if is_stream(path):
            with open(path, "wb") as stream:
                stream.writelines(chunks)
            return
        final = Path(path).resolve()
        draft = _draft_of(final)
        try:
            with open(draft, "xb") as stream:
                stream.writelines(chunks)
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
