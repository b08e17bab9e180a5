"""Makes `import pyrender` give this package."""

import importlib
import importlib.util
import sys
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

import renderer as r

_OURS = "renderer.pyrender"


class _Alias(Loader):
    """Finds `pyrender` and its submodules. Some libraries refuse to load if it is in `sys.modules` early."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.partition(".")[0] != "pyrender":
            return None
        if (ours := importlib.util.find_spec(f"renderer.{name}")) is None:
            raise ModuleNotFoundError(f"{name} is not supported by {_OURS}", name=name)
        return ModuleSpec(name, self, origin=ours.origin)

    def exec_module(self, module: ModuleType) -> None:
        # The import system returns whatever stands under the name afterwards. So no class exists twice.
        sys.modules[module.__name__] = importlib.import_module(f"renderer.{module.__name__}")


_ALIAS = _Alias()


def install() -> None:
    """Have `import pyrender`, and imports of its submodules, give this package from now on in this process.

    Raises:
        RendererError: if pyrender itself has been imported already.
    """
    if sys.modules.get("pyrender") not in (None, sys.modules[_OURS]):
        raise r.RendererError("pyrender has been imported already: call install() before anything imports it")
    if _ALIAS not in sys.meta_path:
        sys.meta_path.insert(0, _ALIAS)
