"""Loads a user's own Python file, a mode or a motion search, and says where it went wrong.

Each file is a module in a package of its own, whose folder is the file's. So its imports find its
neighbours, though another plug-in has neighbours of the same names, and `sys.path` is left alone.
"""

import builtins
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from itertools import count
from pathlib import Path
from traceback import walk_tb
from types import CodeType, FrameType, ModuleType
from typing import Any

from mvcodec.errors import ConfigError, MvcodecError

_PACKAGE = Path(__file__).parent.parent
_NUMBERS = count()
_LOADING = threading.RLock()


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, plugin: "_Plugin") -> None:
        super().__init__(name, path)
        self._plugin = plugin

    def get_code(self, fullname: str) -> CodeType:
        """Never from a .pyc, which would miss an edit made within the same second."""
        self._plugin.sources[self.path] = source = self.get_data(self.path)
        return compile(source, self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._plugin.imported}
        super().exec_module(module)


class _Plugin:
    """One file and the neighbours that it imports, whose finder in `sys.meta_path` this is."""

    def __init__(self, path: Path) -> None:
        self._path, self._package = path, f"mvcodec_plugin_{next(_NUMBERS)}"
        #: By file, the text that was run.
        self.sources: dict[str, bytes] = {}

    def load(self) -> None:
        package = sys.modules[self._package] = ModuleType(self._package)
        package.__path__ = [str(self._path.parent)]
        sys.meta_path.insert(0, self)
        PathFinder.invalidate_caches()
        name = f"{self._package}.{self._path.stem.replace('.', '_')}"
        loader = _Loader(name, str(self._path), self)
        spec = spec_from_file_location(name, self._path, loader=loader)
        assert spec
        self.module = sys.modules[name] = module_from_spec(spec)
        loader.exec_module(self.module)

    def unload(self) -> None:
        sys.meta_path.remove(self)
        for name in [name for name in sys.modules if name.partition(".")[0] == self._package]:
            del sys.modules[name]

    def is_stale(self) -> bool:
        try:
            return any(Path(file).read_bytes() != text for file, text in self.sources.items())
        except OSError:
            return True

    def find_spec(self, name: str, path: Sequence[str] | None, _: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith(f"{self._package}.") else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path, self)
        return spec

    def _is_neighbour(self, name: str) -> bool:
        if name in sys.stdlib_module_names or name in (_PACKAGE.name, "mveval"):
            return False
        spec = PathFinder.find_spec(name, [str(self._path.parent)])
        if spec is None or not spec.has_location:
            # A mere folder yields to an installed package, as it does in Python's own search.
            return spec is not None and name not in sys.modules and not find_spec(name)
        # One that the calling program has imported too is shared with it.
        shared = getattr(sys.modules.get(name), "__file__", None)
        return not shared or str(Path(shared).resolve()) != spec.origin

    def imported(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        """The `__import__` of its modules."""
        top = name.partition(".")[0]
        if level or not self._is_neighbour(top):
            return __import__(name, globals, locals, fromlist, level)
        found = __import__(f"{self._package}.{name}", fromlist=fromlist)
        return found if fromlist else sys.modules[f"{self._package}.{top}"]


_loaded: dict[Path, _Plugin] = {}


def forget_plugins(*, unchanged_too: bool = False) -> None:
    """Those that have been edited will be loaded again when they are next wanted."""
    with _LOADING:
        for path in [path for path, each in _loaded.items() if unchanged_too or each.is_stale()]:
            _loaded.pop(path).unload()


def load_attribute(file: str, name: str) -> Any:
    path = Path(file).resolve()
    with _LOADING:
        if path not in _loaded:
            if not path.is_file():
                raise ConfigError(f"{path}: there is no such Python file")
            plugin = _Plugin(path)
            try:
                with blamed(f"{file}: cannot load it"):
                    plugin.load()
            except BaseException:
                plugin.unload()
                raise
            _loaded[path] = plugin
        found = getattr(_loaded[path].module, name, None)
    if not callable(found):
        raise ConfigError(f"{file}: it defines no {name}")
    return found


def is_installed(file: str) -> bool:
    """Whether it is part of Python, of an installed library or of this one, and so no user's."""
    path, library = Path(file), Path(threading.__file__).parent
    return bool({"site-packages", "dist-packages"} & set(path.parts)) or any(
        map(path.is_relative_to, (library, _PACKAGE))
    )


def users_line(innermost_first: Iterator[tuple[FrameType, int]]) -> str | None:
    """The first place in a call stack that a user wrote."""
    for frame, line in innermost_first:
        file = frame.f_code.co_filename
        if not (is_installed(file) or file == "<string>" or file.startswith("<frozen")):
            return f"{Path(file).name}, line {line}"
    return None


def definition_of(function: Any) -> str | None:
    """Its file and first line."""
    code = getattr(getattr(function, "func", function), "__code__", None)
    return code and f"{Path(code.co_filename).name}, line {code.co_firstlineno}"


def placed(message: str, place: str | None) -> str:
    return f"{message} ({place})" if place else message


@contextmanager
def blamed(who: str, kind: type[MvcodecError] = ConfigError) -> Iterator[None]:
    """Turns an exception in a user's code into one line, and keeps it as the cause."""
    try:
        yield
    except (MvcodecError, MemoryError):
        raise
    except Exception as error:
        place = users_line(reversed(list(walk_tb(error.__traceback__))))
        what = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
        raise kind(placed(f"{who}: {what}", place)) from error
