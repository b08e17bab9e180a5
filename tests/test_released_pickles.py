"""Pickles from a released version open and draw, though classes have moved and gained attributes.

Those in `references/pickles-version-1/` are version 1. Commit c9325bf wrote them, and drew the pictures
beside them. They are never regenerated: if one fails here, it fails for users too.
"""

import importlib
import pickle
import subprocess
import sys

import numpy as np
import pytest
from pictures import REFERENCES, differences
from PIL import Image
from staging import DATA

import renderer as r
from renderer._moved import MOVED

VERSION_1 = REFERENCES / "pickles-version-1"
NAMES = ("cameras", "color_frame", "findings", "frame", "model", "picture", "renderer", "scene")
SIZE = (96, 72)
ON_A_BOX = (35, 17)  # a pixel of the frames that shows the second of the boxes


def opened(name):
    return pickle.loads((VERSION_1 / f"{name}.pickle").read_bytes())


def assert_as_released(picture, name):
    __tracebackhide__ = True
    with Image.open(VERSION_1 / f"{name}.png") as image:
        assert differences(np.asarray(picture), np.asarray(image)) is None


@pytest.mark.parametrize("name", NAMES)
def test_each_opens_in_an_interpreter_that_has_imported_only_pickle(name, tmp_path):
    program = "import pickle, sys; pickle.dumps(pickle.load(open(sys.argv[1], 'rb')))"
    command = [sys.executable, "-c", program, VERSION_1 / f"{name}.pickle"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("camera", ["perspective", "orthographic", "calibrated"])
def test_a_renderer_draws_a_scene_through_a_camera(camera):
    renderer = opened("renderer")
    assert (type(renderer), renderer.size, renderer.samples, renderer.threads) == (r.Renderer, SIZE, 4, 2)
    assert_as_released(renderer.render(opened("scene"), opened("cameras")[camera]), camera)


def test_a_scene_keeps_its_shared_nodes_and_takes_edits():
    scene, camera = opened("scene"), opened("cameras")["perspective"]
    assert len(scene.world_matrices(scene.find("ring"))) == 2
    before = r.render(scene, camera, SIZE)
    scene.find("ball").material.color = "blue"
    assert (r.render(scene, camera, SIZE).color != before.color)[before.mask("ball")].any(axis=1).all()


def test_a_frame_keeps_its_arrays():
    frame = opened("frame")
    assert (type(frame), frame.outputs) == (r.Frame, ("color", *DATA))
    assert_as_released(frame, "frame")
    again = r.render(opened("scene"), frame.camera, frame.size, outputs=frame.outputs)
    same = (again.ids == frame.ids) & (again.faces == frame.faces)
    assert same.mean() > 0.998
    for name in ("depth", "normals", "uvs"):
        np.testing.assert_allclose(getattr(again, name)[same], getattr(frame, name)[same], 1e-4, 1e-3)


@pytest.mark.parametrize("name", ["frame", "color_frame"])  # the second must draw what it is asked for
def test_a_frame_answers_questions(name, tmp_path):
    frame, (x, y) = opened(name), ON_A_BOX
    assert frame.mask("boxes", 1)[y, x]
    assert not frame.mask("boxes", 0)[y, x]
    found = frame.inspect(x, y)
    node, copy = frame.identify(found.id)
    assert (node.name, copy, found.node, found.face) == ("boxes", 1, node, 4)
    np.testing.assert_allclose([found.world, frame.points()[y, x]], [(2.016, 0.525, -0.6)] * 2, atol=1e-3)
    assert frame.explain("ball") == f"{frame.mask('ball').sum()} of 1,728 pixels show 'ball'."
    frame.save(tmp_path / "frame.png")
    frame.save(tmp_path / "frame.npz")
    with Image.open(tmp_path / "frame.png") as image, np.load(tmp_path / "frame.npz") as arrays:
        assert_as_released(image, "frame")
        assert_as_released(arrays["color"], "frame")


def test_an_inspection_and_an_identity_say_what_they_said():
    (inspection, identity), frame = opened("findings"), opened("frame")
    assert str(inspection) == str(frame.inspect(*ON_A_BOX))
    assert type(identity) is type(frame.identify(inspection.id))
    assert (identity.node, identity.copy) == (inspection.node, 1)


def test_a_picture_keeps_its_layers_and_its_frame():
    picture = opened("picture")
    assert_as_released(picture.color, "picture")
    assert picture.frame.mask("ball").any()
    view = picture.panels[0].view
    assert_as_released(r.render(view.scene, view.camera, picture.size), "picture")


def test_a_model_plays_its_animation():
    """One clip bends a skin, blends a morph target and moves a node."""
    model = opened("model")
    assert_as_released(r.render(model, model.cameras[0], SIZE), "model_0")
    for time in (1, 0):
        model.animations[0].apply(time)
        assert_as_released(r.render(model, model.cameras[0], SIZE), f"model_{time}")


def test_a_moved_module_is_one_module_under_both_names():
    for old, new in MOVED.items():
        module = importlib.import_module(old)
        assert module is sys.modules[new]
        assert module.__spec__.name == new
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("renderer.pipeline.nothing")
