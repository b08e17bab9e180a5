"""Frames as files, pictures and pickles."""

import copy
import errno
import io
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import renderer as r
from renderer import shapes
from renderer import transforms as tf

OUTPUTS = ("color", "depth", "ids", "faces", "normals", "uvs")
SIZE = (48, 32)
# Written by the first version of the format. Never make it again: it stands for users' data sets.
VERSION_1 = Path(__file__).parents[1] / "references" / "frame-version-1.npz"


def two_cards():
    """Two copies of a card, at depths of 3 and 5."""
    places = [tf.translation(-0.7, 0, -3), tf.translation(1, 0, -5)]
    card = r.Node(shapes.rectangle(), r.Material("#c83214", shading="unlit"), name="cärd")
    return r.Scene([r.Node(children=[card], instances=places, name="pair")], name="root")


def drawn(scene=None, camera=None, outputs=OUTPUTS):
    return r.Renderer(SIZE).render(scene or two_cards(), camera or r.PerspectiveCamera(), outputs=outputs)


@pytest.mark.parametrize("name", ["a.png", "a.webp", "Ä b.PNG"])
def test_png_and_webp_are_exact(tmp_path, name):
    frame = drawn()
    frame.save(tmp_path / name)
    np.testing.assert_array_equal(Image.open(tmp_path / name), frame.color)
    assert os.listdir(tmp_path) == [name]


def test_jpeg_shows_white_where_the_frame_is_clear(tmp_path):
    frame = drawn()
    frame.save(str(tmp_path / "a.jpg"))
    image = Image.open(tmp_path / "a.jpg")
    assert image.format == "JPEG"
    pixels, card = np.asarray(image), frame.ids >= 0
    means = [pixels[~card].mean(axis=0), pixels[card].mean(axis=0)]  # single pixels ring near an edge
    np.testing.assert_allclose(means, [(255, 255, 255), (200, 50, 20)], atol=2)


def test_a_frame_converts_and_shows_itself():
    frame = drawn()
    for image in (frame, frame.to_pillow(), Image.open(io.BytesIO(frame._repr_png_()))):
        np.testing.assert_array_equal(np.asarray(image), frame.color)
    depth_only = drawn(outputs=("depth",))
    np.testing.assert_array_equal(Image.open(io.BytesIO(depth_only._repr_png_())), frame.picture("depth"))


def test_data_outputs_have_readable_pictures():
    frame, near, far = drawn(), (16, 14), (16, 31)
    for name in OUTPUTS[1:]:
        picture = frame.picture(name)
        assert (picture[..., 3] == 255).all()
        np.testing.assert_array_equal(picture[..., :3].any(axis=2), frame.ids >= 0)
    depth, ids = (frame.picture(name)[..., :3].astype(int) for name in ("depth", "ids"))
    assert depth[near].sum() > depth[far].sum() + 300
    assert np.abs(ids[near] - ids[far]).max() > 60
    np.testing.assert_allclose(frame.picture("normals")[near], (127.5, 127.5, 255, 255), atol=1)


@pytest.mark.parametrize("name", OUTPUTS[1:])
def test_the_picture_of_nothing_is_black(name):
    assert not drawn(r.Scene()).picture(name)[..., :3].any()


def test_an_npz_holds_every_output_exactly_and_always_the_same_bytes(tmp_path):
    frame = drawn()
    frame.save(tmp_path / "a.npz")
    drawn().save(tmp_path / "b.npz")
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()
    with np.load(tmp_path / "a.npz", allow_pickle=False) as data:
        for name in OUTPUTS:
            np.testing.assert_array_equal(data[name], getattr(frame, name), strict=True)


def test_version_1_means_what_the_manual_says():
    with np.load(VERSION_1, allow_pickle=False) as data:
        assert (data["format_version"], data["mapping"]) == (1, "perspective")
        assert data["node_names"].tolist() == ["root", "pair", "cärd"]
        assert data["node_parents"].tolist() == [-1, 0, 1]
        assert data["node_copies"].tolist() == [1, 2, 2]
        assert data["node_first_ids"].tolist() == [-1, -1, 0]
        for number, centre in enumerate([(-0.7, 0, -3), (1, 0, -5)]):
            x, y, z = data["K"] @ (data["R"] @ centre + data["t"])
            pixel = round(y / z), round(x / z)
            assert (data["ids"][pixel], data["depth"][pixel]) == (number, pytest.approx(z))


def test_todays_npz_has_all_that_version_1_had(tmp_path):
    drawn().save(tmp_path / "a.npz")
    with np.load(VERSION_1) as old, np.load(tmp_path / "a.npz") as new:
        for name in old:
            assert (new[name].dtype, new[name].shape) == (old[name].dtype, old[name].shape), name
            if old[name].dtype.kind == "f":
                np.testing.assert_allclose(new[name], old[name], atol=1e-3, err_msg=name)
            else:
                np.testing.assert_array_equal(new[name], old[name], name)


def test_an_npz_leaves_out_what_the_frame_lacks(tmp_path):
    drawn(camera=r.OrthographicCamera(3), outputs=("depth",)).save(tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as data:
        assert set(data) == {"depth", "format_version", "mapping", "pose", "projection"}


@pytest.mark.parametrize("name", ["a.png", "a.npz"])
def test_a_full_disk_leaves_the_older_file(tmp_path, monkeypatch, name):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    frame = drawn()
    (tmp_path / name).write_bytes(b"older")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(r.RendererError, match=f"{name}: cannot write: No space"):
        frame.save(tmp_path / name)
    assert (tmp_path / name).read_bytes() == b"older"
    assert os.listdir(tmp_path) == [name]


@pytest.mark.parametrize(
    ("name", "more", "message"),
    [
        ("a.bmp", {}, "must end in one of"),
        ("nowhere/a.png", {}, "there is no folder"),
        ("a.jpg", {"quality": 0}, "quality must be from 1 to 100"),
        ("a.npz", {"output": "depth"}, "holds every output"),
    ],
)
def test_a_bad_destination_is_named(tmp_path, name, more, message):
    with pytest.raises(r.RendererError, match=message):
        drawn().save(tmp_path / name, **more)
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
class TestCopies:
    def test_a_scene_and_camera_draw_the_same_and_stay_editable(self, clone):
        scene = two_cards()
        scene.find("cärd").material.texture = r.Texture(np.eye(4))
        camera = r.PerspectiveCamera.from_opencv([[40, 1, 20], [0, 45, 15], [0, 0, 1]], SIZE, [np.pi, 0, 0])
        before = drawn(scene, camera)
        twin, lens = clone((scene, camera))
        assert before.mask("cärd").sum() > 100
        np.testing.assert_array_equal(drawn(twin, lens).color, before.color)
        with pytest.raises(ValueError, match="read-only"):
            twin.find("pair").instances[0, 0, 3] = 1
        twin.find("pair").matrix = tf.translation(0, 99, 0)
        assert not drawn(twin, lens).color.any()
        np.testing.assert_array_equal(drawn(scene, camera).color, before.color)

    def test_a_frame_still_knows_its_scene(self, clone):
        frame = drawn(outputs=("color",))
        twin = clone(frame)
        np.testing.assert_array_equal(twin.color, frame.color)
        np.testing.assert_array_equal(twin.copies("pair"), drawn().ids)

    def test_a_deep_graph_keeps_its_shared_nodes_shared(self, clone):
        node = leaf = r.Node(name="leaf")
        for _ in range(3000):
            node = r.Node(children=[node])
        twin = clone(r.Scene([node, leaf]))
        assert len(list(twin.walk())) == 3002
        assert twin.children[0].find("leaf") is twin.children[1] is not leaf
