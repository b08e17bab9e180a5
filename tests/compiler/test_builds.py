"""What only a new process can show: checked kernels, kernels for a plain processor, and those not built."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from pictures import assert_picture, differences
from staging import DATA, draw, showcase

SIZE = (320, 180)

# Prints the kernels that each frame in turn is the first to need.
NEEDS = """
import json
from staging import *
from renderer.compiler import cache

read, needs = cache.read, {}
cache.read = lambda name: needs[step].append(name) or read(name)
image = noise(4, 4, 4)
for step, (scene, options) in {
    "depth": ([card(r.Material(texture=r.Texture(image)))], {"outputs": ("depth",)}),
    "unlit": ([card(unlit())], {}),
    "another size, camera and colour": ([card(unlit("red"))], {"size": (9, 200), "camera": eye_at(0, 0, 9)}),
    "lambert": ([card(lambert())], {}),
    "mipmap": ([card(lambert(texture=r.Texture(image)))], {}),
    "pbr": ([card(r.Material())], {}),
    "samples": ([card(unlit())], {"samples": 4}),
    "bilinear": ([card(unlit(texture=r.Texture(image)))], {"mapping": "bilinear"}),
    "anisotropic": ([card(unlit(texture=r.Texture(image, filter="anisotropic")))], {}),
    "mask": ([card(unlit(alpha_mode="mask"))], {}),
    "blend": ([card(unlit(alpha_mode="blend"))], {}),
    "lines": ([r.Node(r.Mesh(np.eye(3), [(0, 1)]))], {}),
    "fog": (r.Scene([card(unlit())], fog=r.Fog("red", end=9)), {}),
    "lamps": (r.Scene([card(lambert())], lights=[r.PointLight((0, 0, 9))]), {}),
    "shadows": (r.Scene([card(lambert())], lights=[r.DirectionalLight((0, 1, -1), shadows=True)]), {}),
    "normal map": ([card(lambert(normal_texture=r.Texture(image)))], {}),
}.items():
    needs[step] = []
    draw(scene, **options)
print(json.dumps(needs))
"""

GENERIC = f"""
import sys
from staging import *
from renderer.compiler import machine

assert machine.host()[1:] == ("generic", "")
frame = draw(*showcase(), {SIZE}, samples=4, mapping="bilinear", outputs=("color", *DATA))
np.savez(sys.argv[1], **{{name: getattr(frame, name) for name in frame.outputs}})
"""


def python(*arguments, **environment):
    """What a new interpreter prints, started among the tests."""
    run = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=Path(__file__).parents[1] / "support",
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def test_the_showcase_looks_right():
    assert_picture(draw(*showcase(), SIZE, samples=4), "showcase")


def test_a_feature_compiles_nothing_until_it_is_used():
    needs = json.loads(python("-c", NEEDS))
    assert needs.pop("another size, camera and colour") == []
    assert [feature for feature, kernels in needs.items() if not kernels] == []
    assert not [name for name in needs["depth"] + needs["unlit"] if name.startswith(("sampling", "lighting"))]


def test_kernels_for_a_plain_processor_draw_the_same(tmp_path):
    python("-c", GENERIC, tmp_path / "frame.npz", RENDERER_CPU="generic", NUMBA_CPU_FEATURES="")
    frame = draw(*showcase(), SIZE, samples=4, mapping="bilinear", outputs=("color", *DATA))
    with np.load(tmp_path / "frame.npz") as generic:
        assert differences(generic["color"], frame.color) is None
        same = (generic["ids"] == frame.ids) & (generic["faces"] == frame.faces)
        assert same.mean() > 0.999
        for name in ("depth", "normals", "uvs"):
            np.testing.assert_allclose(generic[name][same], getattr(frame, name)[same], rtol=1e-4, atol=1e-3)


def test_no_input_crashes_the_process_or_leaves_an_array():
    words = python("hostile.py", RENDERER_CHECK_BOUNDS="1").split()
    drawn, refused, faults = map(int, words[::2])
    assert min(drawn, refused) > 500
    assert faults == 0
