"""Modules that a release had elsewhere. Pickles name classes by module, so the old names must import."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "renderer.formats.mtl": "renderer.formats.obj.mtl",
    "renderer.formats.obj_text": "renderer.formats.obj.statements",
    "renderer.formats.ply_elements": "renderer.formats.ply.elements",
    "renderer.formats.video": "renderer.video.save",
    "renderer.formats.video_ffmpeg": "renderer.video.ffmpeg",
    "renderer.formats.video_gif": "renderer.video.gif",
    "renderer.formats.video_sequence": "renderer.video.sequence",
    "renderer.pipeline.archive": "renderer.frames.archive",
    "renderer.pipeline.batch": "renderer.batches.batch",
    "renderer.pipeline.cluster": "renderer.batches.cluster",
    "renderer.pipeline.diagnosis": "renderer.frames.diagnosis",
    "renderer.pipeline.false_color": "renderer.frames.false_color",
    "renderer.pipeline.frame": "renderer.frames.frame",
    "renderer.pipeline.inspector": "renderer.frames.inspector",
    "renderer.pipeline.legend": "renderer.frames.legend",
    "renderer.pipeline.renderer": "renderer.frames.renderer",
    "renderer.pipeline.warp": "renderer.frames.warp",
    "renderer.pipeline.workers": "renderer.batches.workers",
}


class MovedModules:
    """An import hook. Last in `sys.meta_path`, it is asked only for modules that nothing else has found."""

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        loader: Any = cls
        return ModuleSpec(name, loader) if name in MOVED else None

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(placeholder: ModuleType) -> None:
        # An import returns whatever it then finds in `sys.modules`, so both names give one module.
        sys.modules[placeholder.__name__] = importlib.import_module(MOVED[placeholder.__name__])
