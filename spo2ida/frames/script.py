"""The user's own OpenSeesPy script as a model. Loading it runs its code."""

import contextlib
import functools
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from fitting.errors import InputError
from spo2ida.frames.opensees_import import opensees
from spo2ida.frames.opensees_model import Layout

_RETURN = 'Return the floors\' node tags, lowest first, or {"floors": [...]}.'


@dataclass(frozen=True)
class Script:
    """A script's function, and the parameters of one realization. Calling it builds the model."""

    path: str
    source: bytes
    function: str
    parameters: Mapping[str, float]
    damping: float
    damped: bool
    metres: float
    kilonewtons: float
    system: str
    version: str = ""
    """Changes with the files that the script reads, so that it is loaded again."""

    def __call__(self, ops: Any) -> Layout:
        with self._running():
            build = getattr(_module(self.path, self.source, self.version), self.function, None)
            if not callable(build):
                raise InputError(f"{self.path}: it has no function {self.function}(parameters).")
            said = build(dict(self.parameters))
        said = said if isinstance(said, Mapping) else {"floors": said}
        if extra := set(said) - {"floors", "heights", "masses", "direction"}:
            raise InputError(f'{self.path}: it returns "{min(extra)}", which is not understood.')
        try:
            floors = [int(each) for each in said["floors"]]
        except (KeyError, TypeError, ValueError):
            floors = []
        nodes, direction = ops.getNodeTags(), int(said.get("direction", 1))
        if not floors or not set(floors) <= set(nodes):
            raise InputError(f"{self.path}: {self.function} names no floors that exist. {_RETURN}")

        # Unless the script says otherwise, the last coordinate is up, and the lowest node is the
        # ground. A floor has the mass of every node nearest to its level.
        levels = np.array([ops.nodeCoord(each)[-1] for each in nodes])
        own = np.append(levels.min(), [ops.nodeCoord(each)[-1] for each in floors])
        nearest = np.abs(levels[:, None] - own).argmin(axis=1)
        lumped = np.bincount(nearest, [ops.nodeMass(each, direction) for each in nodes], own.size)
        heights = np.array(said.get("heights", np.diff(own)), dtype=float) * self.metres
        masses = (
            np.array(said.get("masses", lumped[1:]), dtype=float) * self.kilonewtons / self.metres
        )
        for name, values in (("heights", heights), ("masses", masses)):
            if values.shape != (len(floors),) or not (values > 0).all():
                raise InputError(
                    f"{self.path}: not every floor has a positive one of the {name}. List the "
                    f'floors above ground from the lowest up, or return "{name}" too.'
                )
        settings = self.damping, self.damped, direction, "Transformation", self.system
        return Layout(floors, heights, masses, *settings, self.metres, self.kilonewtons)

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        """Run the user's code in its own folder, and turn its errors into messages."""
        folder = Path(self.path).parent
        try:
            with contextlib.chdir(folder if folder.is_dir() else "."):
                yield
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [each.lineno for each in frames if each.filename == self.path]
            line = lines[-1] if lines else getattr(error, "lineno", "?")
            raise InputError(f"{self.path}, line {line}: {type(error).__name__}: {error}") from None


_LIBRARIES = tuple({sys.prefix, sys.base_prefix, "/usr/", "/proc/", "/sys/", "/dev/", "/etc/"})
_imported: set[str] = set()


def _is_users(path: str) -> bool:
    return not path.startswith(_LIBRARIES) and "site-packages" not in path


@functools.lru_cache(maxsize=1)
def _module(path: str, source: bytes, version: str) -> ModuleType:
    while _imported:
        sys.modules.pop(_imported.pop(), None)
    opensees()
    # Byte code is judged fresh by whole seconds, and so may outlive an edit.
    sys.dont_write_bytecode = True
    if (folder := str(Path(path).parent)) not in sys.path:
        sys.path.insert(0, folder)
    module, before = ModuleType("spo2ida_script"), set(sys.modules)
    module.__file__, sys.modules[module.__name__] = path, module
    try:
        exec(compile(source, path, "exec"), module.__dict__)
    finally:
        files = {
            name: getattr(sys.modules[name], "__file__", None)
            for name in sys.modules.keys() - before
        }
        _imported.update(name for name, file in files.items() if file and _is_users(file))
    return module


def files_read(script: Script) -> list[str]:
    """Return the user's modules and data files that building the model reads."""
    opened: set[str] = set()
    listeners = _listeners()
    _module.cache_clear()
    listeners.append(opened.add)
    try:
        opensees().wipe()
        script(opensees())
    finally:
        listeners.clear()
    opened |= {str(sys.modules[name].__file__) for name in _imported}
    return sorted(
        p for p in opened if _is_users(p) and not p.endswith(".pyc") and Path(p).is_file()
    )


@functools.cache
def _listeners() -> list[Callable[[str], None]]:
    listeners: list[Callable[[str], None]] = []

    def hear(event: str, arguments: tuple) -> None:
        if listeners and event == "open" and not isinstance(arguments[0], int):
            path, _, flags = arguments
            if not flags & (os.O_WRONLY | os.O_RDWR):
                listeners[0](str(Path(os.fsdecode(path)).absolute()))

    sys.addaudithook(hear)
    return listeners
