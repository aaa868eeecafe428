"""Compiled code on disk. A file that is damaged in any way counts as missing, and so is written again."""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from sonet.base.errors import InputError, warn
from sonet.base.files import make_folder, require_writable, write_atomically

_IMPORT = re.compile(r"^from (sonet[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# What could not be written. It still serves this process, though another one compiled it.
_unwritten: dict[Path, bytes] = {}


def store(path: Path, content: bytes) -> None:
    try:
        make_folder(path.parent)
        write_atomically(path, _checksum(path, content) + content)
    except InputError as error:
        _unwritten[path] = content
        _warn_once(path.parent, str(error).rpartition(": ")[2].rstrip("."))


def require_writable_cache() -> None:
    try:
        make_folder(cache_folder())
        require_writable(cache_folder() / "kernel.bin")
    except InputError as error:
        raise InputError(f"{error} Set NUMBA_CACHE_DIR to another folder.") from None


def cache_folder() -> Path:
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "sonet")


class KernelCache:
    """One function's files. Each is named by everything that went into its code."""

    # A process that compiles for another one hands its files over instead.
    store: Callable[[Path, bytes], None] = staticmethod(store)

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = function.__module__, function.__name__

    def load(self, variant: str) -> bytes | None:
        if (path := self._path(variant)) in _unwritten:
            return _unwritten[path]
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return content if checksum == _checksum(path, content) else None

    def save(self, variant: str, content: bytes) -> None:
        KernelCache.store(self._path(variant), content)

    def _path(self, variant: str) -> Path:
        settings = sorted(item for item in os.environ.items() if re.match("NUMBA_(?!CACHE_DIR)", item[0]))
        versions = [sys.version, *(sys.modules[name].__version__ for name in ("numba", "llvmlite", "numpy"))]
        key = hashlib.sha256(repr([variant, settings, versions, fingerprint(self._module)]).encode())
        return cache_folder() / f"{self._module}.{self._name}-{key.hexdigest()[:24]}.bin"


def fingerprint(module: str) -> str:
    """A hash of a module's source, and that of every module of ours that it draws on."""
    sources, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in sources and name in sys.modules:
            sources[name], imported = _surveyed(name)
            waiting += imported
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


@cache
def _surveyed(module: str) -> tuple[str, list[str]]:
    """Its source's hash, and the names that it imports, which may be modules."""
    source = Path(sys.modules[module].__file__ or "").read_text(encoding="utf-8")
    imported = []
    for package, names in _IMPORT.findall(source):
        imported += [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return hashlib.sha256(source.encode()).hexdigest(), imported


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


@cache
def _warn_once(folder: Path, cause: str) -> None:
    warn(f"Compiled code cannot be cached in {folder} ({cause}). Set NUMBA_CACHE_DIR to another folder.")
