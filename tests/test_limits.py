"""Past each limit comes a refusal that names it, before the memory or the time is spent."""

import subprocess
import sys

import numpy as np
import pytest
from staging import card, draw, unlit

import renderer as r
from renderer import limits
from renderer.pipeline import workspace

# The caps on memory and on processor time turn a late refusal into a crash. Inputs are broadcast views.
PROLOGUE = """
import resource, sys
import numpy as np
from PIL import Image
import renderer as r
from renderer import limits, shapes
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

def many(value, *counts):
    return np.broadcast_to(value, (*counts, *np.shape(value)))

def tower(height, width, mesh=None, **options):
    node = r.Node(mesh)
    for _ in range(height):
        node = r.Node(children=[node] * width, **options)
    return node

def draw(node):
    r.render(node, size=(8, 8))

for line in sys.stdin:
    try:
        eval(line)
        print("accepted")
    except Exception as error:
        print(repr(error))
"""

CASES = [
    ("MAX_IMAGE_SIDE", "r.Renderer((limits.MAX_IMAGE_SIDE + 1, 1))"),
    ("MAX_IMAGE_SIDE", "r.render(r.Node(), size=(1, 10**12))"),
    ("MAX_IMAGE_PIXELS", "r.render(r.Node(), size=(limits.MAX_IMAGE_SIDE,) * 2)"),
    ("MAX_TEXTURE_SIDE", "r.Texture(many(0.5, 1, limits.MAX_TEXTURE_SIDE + 1))"),
    ("MAX_TEXTURE_PIXELS", "r.Texture(many(0.5, 30_000, 30_000, 4))"),
    ("MAX_TEXTURE_PIXELS", "r.Texture(Image.new('1', (9000, 9000)))"),
    ("MAX_MESH_TRIANGLES", "r.Mesh(np.eye(3), many((0, 1, 2), limits.MAX_MESH_TRIANGLES + 1))"),
    ("MAX_MESH_TRIANGLES", "r.Mesh(np.eye(3), many((0, 1, 2, 2), limits.MAX_MESH_TRIANGLES // 2 + 1))"),
    ("MAX_MESH_TRIANGLES", "r.Mesh(many((0.0, 0, 0), 10**9), [])"),
    ("MAX_MESH_TRIANGLES", "r.Mesh(np.eye(3), [], colors=many((0.0, 0, 0), 10**9))"),
    ("MAX_MESH_TRIANGLES", "shapes.sphere(segments=30_000, rings=30_000)"),
    ("MAX_SCENE_TRIANGLES", "draw(tower(2, 1, shapes.torus(segments=400), instances=many(np.eye(4), 700)))"),
    ("MAX_COPIES", "r.Node(instances=many(np.eye(4), 10**9))"),
    ("MAX_MESH_TRIANGLES", "r.Node(tints=many((1.0, 1, 1), 10**9))"),
    ("MAX_COPIES", "draw(tower(9, 1, shapes.box(), instances=many(np.eye(4), 1000)))"),
    ("MAX_PATHS", "draw(tower(200, 2, shapes.box()))"),
    ("MAX_DEPTH", "draw(tower(limits.MAX_DEPTH, 1))"),
    ("MAX_THREADS", "r.Renderer((8, 8), threads=limits.MAX_THREADS + 1)"),
]


@pytest.fixture(scope="module")
def outcomes():
    if sys.platform != "linux":
        pytest.skip("only Linux can cap a process's memory")
    calls = [call for _, call in CASES]
    run = subprocess.run(
        [sys.executable, "-uc", PROLOGUE], input="\n".join(calls), capture_output=True, text=True
    )
    lines = run.stdout.splitlines() + [f"the process ended: {run.returncode} {run.stderr}"] * len(calls)
    return dict(zip(calls, lines, strict=False))


@pytest.mark.parametrize(("limit", "call"), CASES)
def test_past_a_limit_comes_a_refusal_that_states_it(outcomes, limit, call):
    assert outcomes[call].startswith("RendererError(")
    assert f"{getattr(limits, limit):,}" in outcomes[call]


def test_a_crowded_tile_is_refused_and_the_next_frame_draws(monkeypatch):
    """The real limit takes seconds to reach, so it is lowered."""
    monkeypatch.setattr(workspace, "TRIANGLE_BUDGET", 1000)
    monkeypatch.setattr(limits, "MAX_TILE_TRIANGLES", 5000)
    pile = card(unlit("red"), (0, 0, 2, 2))
    pile.instances = [np.eye(4)] * 50_000
    with pytest.raises(r.RendererError, match="limit of 5,000 triangles"):
        draw([pile])
    pile.instances = pile.instances[:2000]
    assert draw([pile], outputs=("ids",)).ids[0, 0] == 1999


def test_every_limit_is_tried():
    tried_apart = "MAX_TILE_TRIANGLES", "MAX_MODEL_TEXTURE_BYTES"  # above, and in test_texture_memory.py
    assert {*tried_apart, *(limit for limit, _ in CASES)} == {
        name for name in vars(limits) if name.startswith("MAX_")
    }
