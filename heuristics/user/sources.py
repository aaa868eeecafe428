"""From a function, or the name of one, to its code. None of that code is run here.

The user's own modules go with it as they are now. So an edit cannot change a study midway, and a cluster needs no
shared disk. Installed packages are imported where the function runs.
"""

import ast
import hashlib
import io
import os
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from sonet.base.errors import InputError, printable, quoted
from sonet.base.files import read_bytes
from sonet.heuristics.user.job import UserFunction
from sonet.model.options import UserCode

# A file's own name could hide a library, as random.py would.
_FILE_MODULE = "__heuristic__"
_SPAWNED_SCRIPT = "__mp_main__"
_SCRIPTS = ("__main__", _SPAWNED_SCRIPT)
_Module = tuple[str, str, bytes]


def code_named(text: str, flag: str) -> UserCode:
    """Return the code of file.py:name or module:name. A slip is refused now, and not in each run of a study."""
    place, _, name = text.rpartition(":")
    if place.endswith(".py"):
        module, path = _FILE_MODULE, os.path.abspath(place)
        folder = os.path.dirname(path)
    else:
        module, folder = place, os.getcwd()
        if (found := _path_of(module, folder)) is None:
            raise InputError(f"{flag} {quoted(text)}: there is no module {quoted(module)}. A file's name ends in .py.")
        path = found
    source = read_bytes(place if module == _FILE_MODULE else path)
    if path.endswith(".py"):
        _require_name(source, place, name)
    modules = _with_imports([(module, path, source)], folder)
    own = tuple(each for each in modules if each[0] == _FILE_MODULE or _is_own(*each[:2]))
    return UserCode(_digest(name.encode(), modules), (module, name), own, folder)


def code_of(function: UserFunction, name: str) -> UserCode:
    """A function from a script or a notebook goes as a pickle, with all that it refers to."""
    outline, folder = _Outline(stream := io.BytesIO()), os.getcwd()
    _send_script_by_value()
    try:
        entry = cloudpickle.dumps(function)
        outline.dump(function)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"The function {printable(name)} runs in a process of its own, and cannot be sent there: {error}. "
            "Make that object inside the function."
        ) from None
    modules = _with_imports(_own_modules(outline.modules, folder), folder)
    return UserCode(_digest(stream.getvalue(), modules), entry, tuple(modules), folder)


def _send_script_by_value() -> None:
    """In a spawned worker the script is called __mp_main__, and no other process could import it by that name."""
    script = sys.modules.get(_SPAWNED_SCRIPT)
    if script is not None and script.__name__ == _SPAWNED_SCRIPT:
        cloudpickle.register_pickle_by_value(script)


def _require_name(source: bytes, place: str, name: str) -> None:
    try:
        tree = ast.parse(source, place)
        names = compile(tree, place, "exec", dont_inherit=True).co_names
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{printable(place)} is not valid Python: {error}.") from None
    imports_all = any(isinstance(each, ast.alias) and each.name == "*" for each in ast.walk(tree))
    if name not in names and "__getattr__" not in names and not imports_all:
        functions = [each.name for each in tree.body if isinstance(each, ast.FunctionDef)]
        raise InputError(f"{printable(place)} has no function {quoted(name)}. It has {', '.join(functions) or 'none'}.")


def _digest(entry: bytes, modules: list[_Module]) -> str:
    content = [entry, sorted((name, source) for name, _, source in modules)]
    return "sha256:" + hashlib.sha256(repr(content).encode()).hexdigest()


def _with_imports(modules: Iterable[_Module], folder: str) -> list[_Module]:
    found = {module[0]: module for module in modules}
    waiting = list(found.values())
    while waiting:
        fresh = list(_own_modules(set(_imports(*waiting.pop())) - found.keys(), folder))
        found |= {module[0]: module for module in fresh}
        waiting += fresh
    return sorted(found.values())


def _imports(module: str, path: str, source: bytes) -> Iterator[str]:
    """Return all that could be the name of a module that it needs. One that cannot be imported fails when it is run."""
    package = module if Path(path).stem == "__init__" else module.rpartition(".")[0]
    yield module.rpartition(".")[0]
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (each.name for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    yield (base := resolve_name("." * node.level + (node.module or ""), package))
                    yield from (f"{base}.{each.name}" for each in node.names)


def _own_modules(names: Iterable[str], folder: str) -> Iterator[_Module]:
    for name in names:
        if (path := _path_of(name, folder)) and _is_own(name, path):
            yield name, path, read_bytes(path)


def _is_own(name: str, path: str) -> bool:
    installed = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    is_installed = any(Path(path).resolve().is_relative_to(Path(each).resolve()) for each in installed)
    return path.endswith(".py") and not is_installed and name.partition(".")[0] != "sonet"


def _path_of(module: str, folder: str) -> str | None:
    """Find the module without importing the packages that hold it."""
    top, *parts = module.split(".")
    if not top.isidentifier() or top in _SCRIPTS or top in sys.stdlib_module_names:
        return None
    spec = None if top in sys.modules and folder == os.getcwd() else PathFinder.find_spec(top, [folder])
    if spec is None or not spec.origin:  # a bare folder of that name counts only where there is nothing else
        with suppress(ValueError):  # a module that was made in memory
            spec = find_spec(top) or spec
    for part in parts:
        spec = PathFinder.find_spec(part, list(spec.submodule_search_locations or ())) if spec else None
    return spec.origin if spec and spec.has_location else None


class _Outline(cloudpickle.Pickler):
    """Writes what a function does, and notes the modules that it draws on. The bytes are only for hashing.

    It leaves out what differs between two runs of one notebook: file names, line numbers and the order of sets.
    """

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.modules: set[str] = set()
        self._classes: set[type] = set()

    def persistent_id(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType):
            self.modules.add(thing.__name__)
        elif isinstance(thing, FunctionType | type):
            self.modules.add(thing.__module__ or "")
        if isinstance(thing, CodeType):
            self.modules.update(thing.co_names)  # for an import inside the function
            return thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames, thing.co_exceptiontable
        if isinstance(thing, set | frozenset):
            return sorted(thing, key=repr)
        if isinstance(thing, dict) and "__file__" in thing:
            return [item for item in thing.items() if item[0] != "__file__"]
        if isinstance(thing, type) and (thing.__module__ in _SCRIPTS or "<locals>" in thing.__qualname__):
            if thing in self._classes:
                return thing.__qualname__
            self._classes.add(thing)
            return thing.__bases__, [item for item in vars(thing).items() if item[0] not in _CLASS_BOOKKEEPING]
        # Numba's wrapper has a random number in its pickle.
        return thing.py_func if type(thing).__module__.startswith("numba.") and hasattr(thing, "py_func") else None


_CLASS_BOOKKEEPING = ("__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl")
