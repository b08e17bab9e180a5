"""Imports run one way, and the heavy libraries stay where they belong."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

# A part may import those on the rows above its own, and itself.
LAYERS = [
    ("errors", "limits", "_lazy", "_moved"),
    ("_checks",),
    ("_files", "transforms"),
    ("projective",),
    ("quad",),
    ("compiler",),
    ("graph",),
    ("kernels",),
    ("pipeline",),
    ("frames",),
    ("formats",),
    ("video", "batches", "demo"),
    ("scenes", "assets"),
    ("viewer",),
    ("cli",),
    ("__init__", "__main__"),
]
RANKS = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}
HOMES = {
    "pygame": "viewer",
    "numba": "compiler",
    "llvmlite": "compiler",
    "pyrr": "transforms",
    "trimesh": "formats",
}


def imports_of(path):
    """Dotted names, with those inside functions, and without those for type checkers alone."""
    pending = [ast.parse(path.read_text(encoding="utf-8"))]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = ".".join(path.parent.relative_to(ROOT).parts)
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            pending += ast.iter_child_nodes(node)


@pytest.fixture(scope="module")
def imports():
    """`(file, its part of the package, the pieces of a name that it imports)`."""
    found = [
        (path.relative_to(ROOT), Path(path.relative_to(ROOT / "renderer").parts[0]).stem, name.split("."))
        for path in (ROOT / "renderer").rglob("*.py")
        for name in imports_of(path)
    ]
    assert len(found) > 300
    return found


def test_imports_run_one_way(imports):
    wrong = [
        f"{path} imports {'.'.join(name)}"
        for path, part, name in imports
        if name[0] == "renderer"
        and (other := name[1] if name[1:] and name[1] in RANKS else "__init__") != part
        and RANKS[other] >= RANKS[part]
        and part != "__init__"
    ]
    assert not wrong


def test_each_heavy_library_has_one_home(imports):
    assert not [
        f"{path} imports {name[0]}" for path, part, name in imports if HOMES.get(name[0], part) != part
    ]


def test_the_demos_use_only_the_public_api():
    import renderer

    public = {*renderer.__all__, "scenes", "assets"}
    used = [
        (path.name, name.split(".")) for path in (ROOT / "scenes").rglob("*.py") for name in imports_of(path)
    ]
    assert not [
        (file, name) for file, name in used if name[0] == "renderer" and not public.issuperset(name[1:2])
    ]


def test_importing_and_building_a_scene_loads_nothing_heavy():
    program = "import sys, renderer as r; r.Scene([r.Node(r.shapes.box())]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "renderer.graph.shapes" in loaded
    assert not set(HOMES) & set(loaded)
