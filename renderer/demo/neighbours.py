"""The modules beside a user's script. Each run of a script imports them afresh, from their source.

Python would keep them in `sys.modules`, and trusts bytecode that is as long as its source was in the same
second. Either would hide an edit, or give one script the `helpers.py` of another.
"""

import io
import linecache
import sys
import sysconfig
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import decode_source
from pathlib import Path
from types import CodeType, ModuleType

_OURS = Path(__file__).resolve().parents[1]
_STANDARD = Path(sysconfig.get_path("stdlib")).resolve()


def is_installed(path: Path) -> bool:
    """Whether a file is Python's, ours or another library's. A project's folder may hold those too."""
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts) or any(
        map(path.is_relative_to, (_OURS, _STANDARD))
    )


def compiled(source: bytes, file: str) -> CodeType:
    """A file's code. Tracebacks and the shader compiler get this same text, whatever is saved later."""
    code = compile(source, file, "exec", dont_inherit=True)
    linecache.cache[file] = len(source), None, io.StringIO(decode_source(source)).readlines(), file
    return code


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return compiled(self.get_data(self.path), self.path)


class _Finder:
    """Finds what Python would, and notes the modules that lie in a script's folder or beneath it."""

    def __init__(self) -> None:
        self.folder: Path | None = None
        self.names: set[str] = set()
        self.added: set[str] = set()  # to `sys.path`

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        if spec is None or name.partition(".")[0] == "renderer":
            return spec
        place = spec.origin or next(iter(spec.submodule_search_locations or ()), None)
        if place and self.folder and is_neighbour(Path(place), self.folder):
            if type(spec.loader) is SourceFileLoader:
                spec.loader = _Loader(name, place)
            elif spec.origin:  # machine code cannot be loaded twice
                return spec
            self.names.add(name)
        return spec


_finder = _Finder()


def is_neighbour(path: Path, folder: Path) -> bool:
    """Whether a file is the user's own, in a script's folder or beneath it."""
    return path.is_absolute() and path.is_relative_to(folder) and not is_installed(path)


def start_afresh(script: Path) -> None:
    """Forget the neighbours of the script that ran last, and let this one import its own."""
    while _finder.names:
        sys.modules.pop(_finder.names.pop(), None)
    _finder.folder = folder = script.parent
    if _finder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _finder)
    for entry in list(sys.path_importer_cache):  # each remembers the names in its folder
        if is_neighbour(Path(entry), folder):
            del sys.path_importer_cache[entry]
    # After the libraries, so that a `random.py` hides none, but before the folders of earlier scripts.
    if script.name != "__init__.py" and (str(folder) not in sys.path or str(folder) in _finder.added):
        _finder.added.add(str(folder))
        earlier = [entry for entry in sys.path if entry in _finder.added and entry != str(folder)]
        sys.path[:] = [*(entry for entry in sys.path if entry not in _finder.added), str(folder), *earlier]
