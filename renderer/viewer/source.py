"""What to play or render: a demo's name, a model file or a Python file. This module needs no pygame."""

import contextlib
import importlib
import math
import os
from dataclasses import dataclass
from pathlib import Path

from renderer import _checks
from renderer.demo import Demo, ModelDemo
from renderer.demo.base import share_update
from renderer.demo.blame import blamed_on
from renderer.demo.script import demo_in, load_script
from renderer.errors import RendererError
from renderer.graph.scene import Scene
from renderer.scenes import DEMOS
from renderer.viewer import lighting
from renderer.viewer.watching import Watcher

_FOR_MODELS = ("up", "azimuth", "elevation", "animation", "root", "turntable")


@dataclass(frozen=True)
class Source:
    """A recipe for a demo. It is small, hashable and picklable, so that any process can build its own.

    Attributes:
        name: a demo's name, or the path of a model or of a `.py` file.
        camera: the name or number of the camera to start with. It becomes the first of `Demo.cameras`.
        quality: the name of a quality level.
        background: a colour, or `"none"` for clear.
        up, azimuth, elevation, animation, turntable: as for `ModelDemo`, but with angles in degrees.
        root: the folder that a model's side files may come from.
        variant: the name of one of a glTF file's sets of materials.
        environment: a panorama's file, `"studio"` or `"none"`.
        tone_mapping, exposure: as for `Scene`, with `"none"` for None.
    """

    name: str = "highway"
    camera: str | None = None
    quality: str | None = None
    background: str | None = None
    up: str | None = None
    azimuth: float | None = None
    elevation: float | None = None
    animation: str | None = None
    root: str | None = None
    turntable: float | bool = False
    environment: str | None = None
    tone_mapping: str | None = None
    exposure: float | None = None
    variant: str | None = None

    @property
    def path(self) -> Path | None:
        """The file, or None for one of our demos."""
        return None if self.name in DEMOS else Path(self.name)

    def build(self) -> Demo:
        """Make the demo. Every call makes a new one."""
        settings = lighting.scene_settings(self.environment, self.tone_mapping, self.exposure)
        is_model = self.path is not None and self.script is None
        with self.blame():
            demo = self._made()
            if self.quality is not None:
                demo.set_quality(self.quality)
        if is_model and isinstance(demo.scene, Scene):
            lighting.light_model(demo.scene, settings)
        elif settings:
            lighting.light_views(demo, settings)
        if self.background is not None:
            demo.background = None if self.background == "none" else self.background
            if isinstance(scene := getattr(demo, "scene", None), Scene):
                scene.background = demo.background
        if self.camera is not None:
            first = self._camera(demo, self.camera)
            demo.cameras = (first, *(name for name in demo.cameras if name != first))
        return demo

    def blame(self) -> contextlib.AbstractContextManager[None]:
        """A context for drawing, in which an error in a user's `.py` file becomes a `RendererError`."""
        return contextlib.nullcontext() if self.script is None else blamed_on(self.script)

    def watcher(self) -> Watcher | None:
        """A watcher of the files that the options name, or None for one of our demos."""
        if self.path is None:
            return None
        watcher = Watcher(self.script or self.path)
        if self.environment not in (None, "studio", "none"):
            watcher.watch(os.path.expanduser(str(self.environment)))
        return watcher

    @property
    def script(self) -> Path | None:
        """The Python file to run, if this is one or is a package's folder."""
        path = self.path
        if path is None or path.suffix.lower() == ".py":
            return path
        return path / "__init__.py" if os.path.isfile(path / "__init__.py") else None

    def _made(self) -> Demo:
        path = self.path
        if self.variant is not None and (path is None or self.script is not None):
            raise RendererError("--variant is for glTF files; in a scene, write load(path, variant=NAME)")
        if path is None:
            self._refuse_model_options()
            demo = demo_in(importlib.import_module(f"renderer.scenes.{self.name}"), self.name)
            demo.title = demo.title or self.name
            return demo
        if not path.exists():
            raise RendererError(_not_found(path))
        if self.script is not None:
            demo = load_script(self.script)
            if not self._model_options():
                return demo
            if type(demo) not in (Demo, ModelDemo):
                self._refuse_model_options()
            return self._shown(demo.scene if isinstance(demo.scene, Scene) else Scene([demo.scene]), demo)
        if path.is_dir():
            raise RendererError(f"{path} is a folder; name a model or a .py file in it")
        from renderer.formats.models import load

        return self._shown(load(path, root=self.root, variant=self.variant), None)

    def _shown(self, scene: Scene, script: Demo | None) -> Demo:
        azimuth = 35 if self.azimuth is None else self.azimuth
        elevation = 20 if self.elevation is None else _checks.number(self.elevation, "--elevation", -90, 90)
        demo = ModelDemo(
            scene,
            up=self.up or "y",
            azimuth=math.radians(azimuth),
            elevation=math.radians(elevation),
            animation=self.animation,
            turntable=self.turntable,
        )
        demo.title = Path(self.name).name
        if script is not None:
            share_update(demo, script)
            demo.caption = script.caption
        return demo

    def _model_options(self) -> list[str]:
        return [name for name in _FOR_MODELS if getattr(self, name) is not getattr(Source, name)]

    def _refuse_model_options(self) -> None:
        if given := self._model_options():
            raise RendererError(f"--{given[0]} is for models, and {self.name} has cameras of its own")

    def _camera(self, demo: Demo, wanted: str) -> str:
        names = list(demo.cameras)
        numbered = names[1:] if isinstance(demo, ModelDemo) else names  # a file's own count from 0
        if wanted in names:
            return wanted
        if wanted.isdecimal() and int(wanted) < len(numbered):
            return numbered[int(wanted)]
        raise RendererError(f"{self.name} has no camera {wanted!r}; it has {', '.join(map(repr, names))}")


def _not_found(path: Path) -> str:
    neighbours: list[str] = []
    with contextlib.suppress(OSError):
        neighbours = [str(path.parent / each.name) for each in path.parent.iterdir() if each.is_file()]
    if path.suffix or len(path.parts) > 1:
        return f"{path}: no such file{_checks.suggestion(str(path), neighbours)}"
    hint = _checks.suggestion(str(path), [*DEMOS, *neighbours]) or f"; the demos are {', '.join(DEMOS)}"
    return f"there is no demo or file called {str(path)!r}{hint}"
