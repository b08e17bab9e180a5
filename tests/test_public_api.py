"""The public names, their signatures and the command's flags are a promise: `public_api.txt` pins them.

To add to it, run with RENDERER_REGENERATE=1. A line there may gain optional arguments, but never go.
"""

import argparse
import functools
import inspect
import operator
import os
import re
from pathlib import Path

import renderer
from renderer import pyrender, scenes
from renderer.cli.entry import build_parser
from renderer.frames.inspector import Inspection
from renderer.frames.legend import Identity

PINNED = Path(__file__).with_name("public_api.txt")
PUBLIC_BASES = {*renderer.__all__, *renderer.demo.__all__, "ValueError", "UserWarning"}
# Bases, and results that users only receive.
NOT_CONSTRUCTED = {"Camera", "Frame", "Identity", "Inspection", "Light", "Panel", "Picture"}
# Of `renderer.pyrender`: what lies outside its `__all__`, and what only its own drawing reads.
PYRENDER_EXTRAS = [
    "install",
    *(
        f"constants.{name}"
        for name in vars(pyrender.constants)
        if name[0] != "_" and name not in pyrender.__all__
    ),
    *(f"utils.format_{name}" for name in ("color_array", "color_vector", "texture_source")),
    "camera.DEFAULT_Z_FAR",
    "camera.DEFAULT_Z_NEAR",
    "shader_program.ShaderProgram",
    "shader_program.ShaderProgramCache",
]
PYRENDER_INTERNALS = r"\.(implied_normals|revision|stages|world_poses)\b"


def signature(function):
    """Without annotations, which are spelt differently from one version of a library to the next."""
    try:
        found = inspect.signature(function)
    except ValueError:  # an exception class
        return ""
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("renderer")


def assigned(kind):
    """The attributes that a class's methods give to its objects."""
    return re.findall(r"\bself\.(\w+)(?=(?:, self\.\w+)*(?:: [^=\n]+)? = )", inspect.getsource(kind))


def members(kind):
    names = {
        name
        for base in kind.__mro__
        if is_ours(base)
        for name in (*vars(base), *inspect.get_annotations(base), *assigned(base))
    }
    return sorted(name for name in names if not name.startswith("_"))


def describe(name, thing):
    if inspect.ismodule(thing):
        for member in sorted(thing.__all__):
            yield from describe(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing) and is_ours(thing):
        bases = ", ".join(base.__name__ for base in thing.__bases__ if base.__name__ in PUBLIC_BASES)
        arguments = "" if thing.__name__ in NOT_CONSTRUCTED and "pyrender" not in name else signature(thing)
        yield f"class {name}{arguments}{bases and ' < '}{bases}"
        for member in members(thing):
            value = inspect.getattr_static(thing, member, None)
            is_method = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
            yield f"{name}.{member}{signature(getattr(thing, member)) if is_method else ''}"
    else:
        yield f"{name}{signature(thing) if inspect.isfunction(thing) else ''}"


def flags(command, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from flags(f"{command} {name}", inner)
        elif action.help != argparse.SUPPRESS:
            choices = " {" + ",".join(map(str, action.choices)) + "}" if action.choices else ""
            yield f"$ {command} {' '.join(action.option_strings) or action.dest.upper()}{choices}"


def pyrender_surface():
    for name in *pyrender.__all__, *PYRENDER_EXTRAS:
        lines = describe(f"renderer.pyrender.{name}", operator.attrgetter(name)(pyrender))
        yield from (line for line in lines if not re.search(PYRENDER_INTERNALS, line))


@functools.cache
def surface():
    demos = [f"$ renderer play {name}" for name in scenes.DEMOS]
    results = [*describe("Identity", Identity), *describe("Inspection", Inspection)]
    commands = [*flags("renderer", build_parser()), *demos]
    return [*describe("renderer", renderer), *results, *commands, *pyrender_surface()]


def test_the_public_surface_is_as_pinned():
    if os.environ.get("RENDERER_REGENERATE"):
        PINNED.write_text("\n".join(surface()) + "\n")
    assert surface() == PINNED.read_text().splitlines()


def test_every_public_function_and_class_has_a_docstring():
    modules = [
        renderer,
        *(m for m in (getattr(renderer, n) for n in renderer.__all__) if inspect.ismodule(m)),
    ]
    things = [getattr(module, name) for module in modules for name in module.__all__]
    things += [
        getattr(kind, name, None) for kind in things if inspect.isclass(kind) for name in members(kind)
    ]
    documented = [t for t in things if is_ours(t) and (inspect.isroutine(t) or inspect.isclass(t))]
    assert len(documented) > 100
    assert [thing for thing in documented if not inspect.getdoc(thing)] == []
