"""A user's Python file as a demo."""

import contextvars
import hashlib
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from renderer import _checks
from renderer.demo import neighbours
from renderer.demo.base import Demo
from renderer.demo.blame import blamed_on
from renderer.demo.model import demo_of
from renderer.errors import RendererError
from renderer.graph.camera import Camera
from renderer.graph.node import Node
from renderer.graph.scene import Scene

_BUILDERS = ("demo", "scene", "build", "build_scene", "make_scene", "create_scene")
_SETTINGS = {"title": str, "caption": str, "controls": str}
_loading = contextvars.ContextVar("loading a script", default=False)


class _Played(BaseException):
    """Ends a script at its call of `play`, and carries the demo."""


def hand_over(demo: Demo) -> None:
    """If a script is being loaded, make `demo` its result, so that it opens no window of its own."""
    if _loading.get():
        raise _Played(demo)


def load_script(path: Path) -> Demo:
    """Run a Python file, and return the demo that it defines."""
    try:
        code = path.read_bytes()
    except OSError as error:
        raise RendererError(f"{path}: {error.strerror}") from None
    file = path.resolve()
    neighbours.start_afresh(file)
    module = _module_for(file)
    token = _loading.set(True)
    words, sys.argv = sys.argv, [str(path)]  # the file may have options of its own, and must not see ours
    try:
        with blamed_on(path):
            exec(neighbours.compiled(code, str(file)), vars(module))
            demo = demo_in(module, str(path))
    except _Played as played:
        demo = played.args[0]
    finally:
        sys.argv = words
        _loading.reset(token)
    if not demo.title:
        demo.title = file.parent.name if path.name == "__init__.py" else path.name
    return demo


def _module_for(file: Path) -> ModuleType:
    """An empty module that can import the file's neighbours relatively.

    Its name is its own, so that a file called `random.py` replaces no real module.
    """
    module = ModuleType(f"_scene_{hashlib.sha256(bytes(file)).hexdigest()[:12]}")
    module.__file__, module.__package__, module.__path__ = str(file), module.__name__, [str(file.parent)]
    sys.modules[module.__name__] = module
    return module


def demo_in(module: ModuleType, label: str) -> Demo:
    """The demo that a module defines, in any of the forms that people write."""
    names = vars(module)
    own = {
        name: value
        for name, value in names.items()
        if (getattr(value, "__module__", None) == module.__name__ and not name.startswith("_"))
        or name in names.get("__all__", ())
    }
    if isinstance(names.get("demo"), Demo):
        return _completed(names["demo"], names, label)
    classes = [value for value in own.values() if isinstance(value, type) and issubclass(value, Demo)]
    if classes and not callable(own.get("demo")):
        made = [value for value in names.values() if type(value) is classes[-1]]
        return made[-1] if made else _completed(_called(classes[-1], label), names, label)
    for name in _BUILDERS:
        value = names.get(name)
        if isinstance(value, Node):
            return _completed(value, names, label)
        if inspect.isfunction(value):
            if name == "scene" and len(_required(value)) == 1:
                return _completed(_Rebuilt(value), names, label)
            return _completed(_called(value, label), names, label)
    roots = [value for value in names.values() if isinstance(value, Demo | Scene)]
    if len(roots) == 1:
        return _completed(roots[0], names, label)
    if "scene" in names:
        raise RendererError(
            f"{label}: scene must be a Scene or a Node, not {_checks.describe(names['scene'])}"
        )
    raise RendererError(
        f"{label}: found no scene; define `scene = renderer.Scene([...])`, a function `scene()` that "
        "returns one, or a subclass of renderer.demo.Demo"
    )


class _Rebuilt(Demo):
    """A function from time to a new scene."""

    def __init__(self, build: Callable[[float], Node]) -> None:
        self._build = build
        self.update(0.0)

    def update(self, time: float) -> None:
        self.scene = _checks.instance(self._build(time), "what scene(time) returns", Node)
        super().update(time)


def _completed(made: object, names: dict[str, Any], label: str) -> Demo:
    """A demo from what a module made, with the module's `camera`, `update` and settings."""
    if isinstance(made, Demo) and not isinstance(made, _Rebuilt):
        return made
    made, *rest = made if isinstance(made, tuple) and made else (made,)
    if not isinstance(made, Node | Demo):
        raise RendererError(f"{label}: expected a Scene or a Demo, and got {_checks.describe(made)}")
    camera, update = names.get("camera"), names.get("update")
    for extra in rest:
        camera, update = (camera, extra) if callable(extra) else (extra, update)
    if update is not None and not _takes_the_time(update):
        raise RendererError(f"{_place(update, label)}: update must be a function of one argument, the time")
    demo = made if isinstance(made, Demo) else demo_of(made, None, update)

    def advance(time: float) -> None:
        if update is not None:
            update(time)
        if callable(camera):
            posed = camera(time) if _required(camera) else camera()
            demo.camera = _checks.instance(posed, f"{_place(camera, label)}: what camera returns", Camera)

    if update is not None or callable(camera):
        demo._update = advance
    if camera is not None and not callable(camera):
        demo.camera = _checks.instance(camera, f"{label}: camera", Camera)
    for name, kind in _SETTINGS.items():
        if isinstance(names.get(name), kind):
            setattr(demo, name, names[name])
    if "duration" in names:
        demo.duration = _checks.positive(names["duration"], f"{label}: duration")
    return demo


def _required(function: Callable[..., object]) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return [each.name for each in parameters if each.default is each.empty and each.kind not in variadic]


def _takes_the_time(function: Any) -> bool:
    try:
        inspect.signature(function).bind(0.0)
    except TypeError:
        return False
    return True


def _called(maker: Callable[..., object], label: str) -> object:
    if needed := _required(maker):
        raise RendererError(
            f"{_place(maker, label)}: {maker.__name__} must need no arguments, but needs {', '.join(needed)}"
        )
    return maker()


def _place(definition: object, label: str) -> str:
    code = getattr(definition.__init__ if isinstance(definition, type) else definition, "__code__", None)  # type: ignore[misc]
    return label if code is None else f"{label}:{code.co_firstlineno}"
