"""GLSL programs that replace pyrender's own, by `renderer._renderer._program_cache = ...`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from renderer.pyrender.fields import unsupported
from renderer.pyrender.glsl.source import parse

PathLike = str | os.PathLike[str]


class ShaderProgram:
    """A vertex and a fragment shader, from files. docs/pyrender.md says how little GLSL they may use.

    Attributes:
        vertex_shader, fragment_shader: their paths.
        geometry_shader: always None.
        defines: macros, by name.
    """

    def __init__(
        self,
        vertex_shader: PathLike,
        fragment_shader: PathLike,
        geometry_shader: PathLike | None = None,
        defines: Mapping[str, Any] | None = None,
    ) -> None:
        if geometry_shader is not None:
            unsupported("a geometry_shader", "build its triangles or lines as a Primitive")
        self.vertex_shader, self.fragment_shader = vertex_shader, fragment_shader
        self.geometry_shader, self.defines = None, dict(defines or {})
        macros = tuple((name, str(value)) for name, value in self.defines.items())
        self.stages = [
            parse(os.fspath(file), Path(file).read_text(encoding="utf-8", errors="replace"), macros)
            for file in (vertex_shader, fragment_shader)
        ]

    def set_uniform(self, name: str, value: object, unsigned: bool = False) -> None:
        unsupported("ShaderProgram.set_uniform", "a shader has only M, V, P and cam_pos")

    def delete(self) -> None:
        """There is nothing to free."""


class ShaderProgramCache:
    """Programs, each read once.

    Attributes:
        shader_dir: the folder of their files. None stands for the built-in shading.
    """

    def __init__(self, shader_dir: PathLike | None = None) -> None:
        self.shader_dir = shader_dir
        self._programs: dict[object, ShaderProgram] = {}

    def get_program(
        self,
        vertex_shader: PathLike,
        fragment_shader: PathLike,
        geometry_shader: PathLike | None = None,
        defines: Mapping[str, Any] | None = None,
    ) -> ShaderProgram:
        if self.shader_dir is None:
            unsupported("get_program without a shader_dir", "the built-in shading is not GLSL")
        files = Path(self.shader_dir, vertex_shader), Path(self.shader_dir, fragment_shader)
        if (key := (*files, geometry_shader, *(defines or {}).items())) not in self._programs:
            self._programs[key] = ShaderProgram(*files, geometry_shader, defines)
        return self._programs[key]

    def clear(self) -> None:
        """Have the files read anew."""
        self._programs.clear()
