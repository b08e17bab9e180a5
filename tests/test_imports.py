"""Imports run one way, and the heavy libraries stay where they belong."""

import ast
import graphlib
import subprocess
import sys
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FILES = {path.as_posix() for top in ("renderer", "scenes", "assets") for path in (ROOT / top).rglob("*.py")}

# A part may import those on the rows above its own, and itself.
LAYERS = [
    ("_terminal", "tiny_rasterizer"),
    ("errors", "limits", "_lazy", "_moved"),
    ("_checks",),
    ("_files", "transforms"),
    ("projective",),
    ("quad",),
    ("compiler",),
    ("graph",),
    ("kernels",),
    ("shaders",),
    ("pipeline",),
    ("frames",),
    ("formats",),
    ("video", "batches", "demo"),
    ("scenes", "assets"),
    ("viewer",),
    ("cli",),
    ("__init__", "__main__"),
    ("pyrender",),  # written as a user's program is
]
RANKS = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}
STAGES = [
    "records",
    "cancelling",
    "geometry",
    "raster",
    "shading",
    "output",
    "helpers",
    "schedule",
]  # of kernels/, likewise
PROTOCOLS = ("_replace", "_repr_png_")  # of any named tuple, and of notebooks
HOMES = {
    "pygame": "viewer",
    "llvmlite": "compiler",
    "pyrr": "transforms",
    "trimesh": "formats",
}


def imports_of(path):
    """Dotted names, with those inside functions and those for type checkers alone."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = ".".join(path.parent.relative_to(ROOT).parts)
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def file_of(name):
    """The module that a dotted name of the package lies in, as the pieces of its path from `renderer/`."""
    for end in range(len(name), 0, -1):
        folder = ROOT if name[1:2] in (["scenes"], ["assets"]) and end > 1 else ROOT / "renderer"
        for pieces in ((*name[1:end], "__init__"), tuple(name[1:end])):
            # Not `exists`, which on some systems would find `frame.py` for `Frame`.
            if pieces and folder.joinpath(*pieces).with_suffix(".py").as_posix() in FILES:
                return pieces
    raise AssertionError(name)


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def pieces_of(path):
    return path.with_suffix("").parts[path.parts[0] == "renderer" :]


@pytest.fixture(scope="module")
def imports():
    """`(file, its part of the package, the pieces of a name that it imports)`."""
    found = [
        (path.relative_to(ROOT), pieces_of(path.relative_to(ROOT))[0], name.split("."))
        for path in (ROOT / "renderer").rglob("*.py")
        for name in imports_of(path)
    ]
    assert len(found) > 300
    return found


@pytest.fixture(scope="module")
def edges(imports):
    """`(importer, imported)` within the package, each as the pieces of its path."""
    return {(pieces_of(path), file_of(name)) for path, _, name in imports if name[0] == "renderer"}


def test_a_folder_imports_only_from_those_above_it(edges):
    assert not [(a, b) for a, b in edges if a[0] not in (b[0], "__init__") and RANKS[b[0]] >= RANKS[a[0]]]


def test_kernels_import_only_the_compiler_and_earlier_stages(edges):
    ours = [(a, b) for a, b in edges if a[0] == "kernels" and b[0] != "compiler"]
    assert len(ours) > 50
    assert not [(a, b) for a, b in ours if b[0] != "kernels" or STAGES.index(b[1]) > STAGES.index(a[1])]


def test_no_files_import_each_other_in_a_circle(edges):
    sorter = graphlib.TopologicalSorter()
    for importer, imported in edges:
        sorter.add("/".join(importer), "/".join(imported))
    sorter.prepare()  # raises a CycleError that lists the files


def test_no_folder_reads_the_underscored_names_of_another(imports):
    assert not [
        f"{path} imports {'.'.join(name)}"
        for path, part, name in imports
        if name[0] == "renderer" and name[2:] and is_private(name[-1]) and name[1] != part
    ]
    defined, read = defaultdict(set), set()
    for path in (ROOT / "renderer").rglob("*.py"):
        part = pieces_of(path.relative_to(ROOT))[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined[node.name].add(part)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined[node.id].add(part)
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("self", "cls"):
                defined[node.attr].add(part)
            elif isinstance(node, ast.Attribute) and node.attr not in PROTOCOLS:
                read.add((part, node.attr))
    # A name that we define nowhere is a library's.
    assert not [
        (part, name) for part, name in read if is_private(name) and part not in (defined[name] or [part])
    ]
    assert {part for part, name in read if name == "__dict__"} <= {"graph", "compiler"}


def test_each_heavy_library_has_one_home(imports):
    assert not [
        f"{path} imports {name[0]}" for path, part, name in imports if HOMES.get(name[0], part) != part
    ]


@pytest.mark.parametrize("folder", ["scenes", "renderer/pyrender"])
def test_the_demos_and_pyrender_use_only_the_public_api(folder):
    import renderer

    public = {*renderer.__all__, "scenes", "assets", Path(folder).name}
    used = [
        (path.name, name.split(".")) for path in (ROOT / folder).rglob("*.py") for name in imports_of(path)
    ]
    assert not [
        (file, name) for file, name in used if name[0] == "renderer" and not public.issuperset(name[1:2])
    ]


def test_importing_and_building_a_scene_loads_nothing_heavy():
    program = "import sys, renderer as r; r.Scene([r.Node(r.shapes.box())]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "renderer.graph.shapes" in loaded
    assert not set(HOMES) & set(loaded)
