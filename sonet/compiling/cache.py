"""Where Numba keeps a kernel's machine code, and whether what lies there can be trusted.

Numba notices a change only in the kernel's own file, and would run damaged code. So each kernel has a folder that is
named by all that went into it, and that holds a checksum of Numba's files.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

_IMPORT = re.compile(r"^from (sonet[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def cache_folder() -> Path:
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "sonet").absolute()


class KernelFolder:
    """One kernel's folder. Its last five methods make it a cache locator, as in NUMBA_CACHE_LOCATOR_CLASSES."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.path = cache_folder() / f"{function.__name__}-{_fingerprint(function.__module__)}"

    def is_sound(self) -> bool:
        try:
            return (self.path / "checksum").read_bytes() == self._checksum()
        except OSError:
            return False

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Let Numba add to the folder. Another process that needs the same kernel waits here, and then finds it."""
        from filelock import FileLock

        self.ensure_cache_path()
        with FileLock(self.path / "lock"):
            if not self.is_sound():
                for file in self._files():
                    file.unlink()
            yield
            (self.path / "checksum").write_bytes(self._checksum())

    def _files(self) -> list[Path]:
        return sorted(self.path.glob("*.nb[ic]"))

    def _checksum(self) -> bytes:
        return hashlib.sha256(b"".join(file.name.encode() + file.read_bytes() for file in self._files())).digest()

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "KernelFolder":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(self.path)

    def ensure_cache_path(self) -> None:
        self.path.mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return self.path.name

    def get_disambiguator(self) -> str:
        return "0"


@cache
def _fingerprint(module: str) -> str:
    """Return a hash of a module's source, of every module of ours that it draws on, and of the compiler."""
    sources, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in sources and name in sys.modules:
            sources[name], imported = _surveyed(name)
            waiting += imported
    settings = sorted(item for item in os.environ.items() if re.match("NUMBA_(?!CACHE_DIR)", item[0]))
    versions = [sys.version, *(sys.modules[name].__version__ for name in ("numba", "llvmlite", "numpy"))]
    return hashlib.sha256(repr([module, sorted(sources.items()), settings, versions]).encode()).hexdigest()[:24]


@cache
def _surveyed(module: str) -> tuple[str, list[str]]:
    """Return its source's hash, and the names that it imports, which may be modules."""
    source = Path(sys.modules[module].__file__ or "").read_text(encoding="utf-8")
    imported = []
    for package, names in _IMPORT.findall(source):
        imported += [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return hashlib.sha256(source.encode()).hexdigest(), imported
