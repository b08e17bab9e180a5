"""meshopt's buffers and KTX2's textures, against what their encoders were given."""

import json
import random
import struct
import sys
import warnings

import numpy as np
import pytest
from compressed_files import (
    ENCODED,
    FOLDER,
    MESHOPT,
    hills,
    quarters,
    streams,
    with_basis,
    with_packed_indices,
)
from fuzz_formats import mutate_bytes
from gltf_files import data_uri
from model_files import TEXELS, corners, drawn, only, refused, warned, write
from numpy.testing import assert_allclose, assert_array_equal

import renderer as r
from renderer import transforms as tf
from renderer.formats import ktx2
from renderer.formats.gltf import meshopt
from renderer.formats.gltf.meshopt import filters


def unpacked(name, data):
    values = streams()[name]
    found = meshopt.decoded(memoryview(data), len(values), values[0].nbytes, name.split()[0], "NONE")
    return np.frombuffer(found, values.dtype).reshape(values.shape)


@pytest.mark.parametrize("name", streams())
def test_a_stream_gives_back_what_was_encoded(name):
    found, given = unpacked(name, ENCODED[name]), streams()[name]
    if name.startswith("TRIANGLES"):  # each may start at another corner
        found, given = (
            [min((a, b, c), (b, c, a), (c, a, b)) for a, b, c in it.reshape(-1, 3).tolist()]
            for it in (found, given)
        )
    assert_array_equal(found, given)


@pytest.mark.parametrize("name", streams())
def test_a_damaged_stream_is_decoded_or_refused(name):
    data, rng = ENCODED[name], random.Random(1)
    for bad in (
        b"",
        data[:1],
        data[:-1],
        data + b"\0",
        b"\x07" + data[1:],
        data[:1] + b"\xff" * 2 * len(data),
    ):
        with pytest.raises(r.RendererError, match=r"damaged|truncated"):
            unpacked(name, bad)
    outcomes = set()
    for _ in range(100):
        try:
            outcomes.add(unpacked(name, mutate_bytes(data, data, rng)).shape)
        except r.RendererError:
            outcomes.add(None)
    assert outcomes == {streams()[name].shape, None}


@pytest.mark.parametrize(
    ("name", "kind", "stored", "meant"),
    [
        ("OCTAHEDRAL", "i1", (0, -31, 31, 5), (0, -127, 0, 5)),
        ("OCTAHEDRAL", "<i2", (1000, -500, 1000, -7), (23170, 0, -23170, -7)),
        ("QUATERNION", "<i2", (2047, 0, 0, 2047), (23170, 0, 0, 23170)),
        ("QUATERNION", "<i2", (0, -2047, 0, 2045), (0, 23170, 0, -23170)),
        ("COLOR", "u1", (8, 3, 256 - 4, 0b1111), (255, 68, 153, 255)),
        ("COLOR", "<u2", (0, 0, 0, 0x8000), (0, 0, 0, 0)),
        ("EXPONENTIAL", "<u4", (0xFEFFFFFD, 0x03000005), np.float32([-0.75, 40]).view("<u4")),
    ],
)
def test_filters(name, kind, stored, meant):
    assert_array_equal(filters.applied(name, np.array([stored], kind).view(np.uint8)).view(kind)[0], meant)


def placed_corners(scene):
    """For each mesh, a row for each corner of each face: its place, the one before, and its attributes."""
    for node in sorted(drawn(scene), key=lambda node: -node.mesh.faces.shape[1]):
        places = tf.apply(scene.world_matrices(node)[0], node.mesh.positions)[node.mesh.faces]
        columns = [places, np.roll(places, 1, axis=1)]
        if node.mesh.normals is not None:
            columns += [corners(node.mesh, "normals"), corners(node.mesh, "colors")]
        yield np.vstack(np.concatenate(columns, axis=2))


@pytest.mark.parametrize("name", ["ext.glb", "khr.glb"])
def test_a_packed_model_is_the_plain_one(tmp_path, name):
    plain, packed = r.load(hills().save(tmp_path)), r.load(FOLDER / name)
    for time in range(4):
        for scene in (plain, packed):
            scene.animations[0].apply(time)
        for given, found in zip(placed_corners(plain), placed_corners(packed), strict=True):
            assert found.shape == given.shape
            assert np.abs(given[:, None] - found).max(axis=2).min(axis=1).max() < 0.02


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"count": 3 * 2**40}, "far more than the file can hold"),
        ({"count": 3000}, "truncated"),
        ({"count": 149}, "not whole triangles"),
        ({"byteLength": 10**6}, "truncated"),
        ({"byteStride": 3}, "byteStride of 2 or 4"),
        ({"mode": "ATTRIBUTES"}, "multiple of 4"),
        ({"mode": "QUADS"}, "'QUADS' is not a mode"),
    ],
)
def test_a_bad_view_is_refused_by_name_unless_there_is_a_plain_copy(tmp_path, change, cause):
    refused(with_packed_indices(**change).save(tmp_path), rf"bufferViews\[1\].*{MESHOPT}.*{cause}")
    (node,) = drawn(warned(with_packed_indices(False, **change).save(tmp_path), "uncompressed data is used"))
    assert len(node.mesh.faces) == 50


def test_a_missing_fallback_buffer_is_not_looked_for(tmp_path):
    path = with_packed_indices(required=False).save(tmp_path)
    top = json.loads(path.read_text())
    top["buffers"].append({"uri": "gone.bin", "byteLength": 999})
    top["bufferViews"][1]["buffer"] = 1
    assert len(only(write(path, json.dumps(top))).mesh.faces) == 50


@pytest.mark.parametrize(("name", "error"), [("etc1s", 6), ("uastc", 1), ("uastc_zstd", 1)])
def test_ktx2(tmp_path, name, error):
    data = (FOLDER / f"{name}.ktx2").read_bytes()
    write(tmp_path / "paint.ktx2", data)
    for uri in ("paint.ktx2", data_uri(data)):
        image = only(with_basis({"uri": uri}).save(tmp_path)).material.texture.image
        assert_allclose(image, quarters(), atol=error)


def test_two_channels_are_a_normal_map():
    data = bytearray((FOLDER / "uastc.ktx2").read_bytes())
    data[struct.unpack_from("<I", data, 48)[0] + 31] = 5  # the channel RRRG
    assert_allclose(ktx2.decoded(bytes(data))[-1, 0], (40, 128, 220, 255), atol=2)


@pytest.mark.parametrize(
    ("offset", "value", "cause"),
    [
        (20, 2**31, "over the limit"),
        (36, 6, "one flat image"),
        (88, 10**6, "truncated"),
        (96, 2**30, "damaged"),
    ],
)
def test_a_bad_ktx2_header_is_named(tmp_path, offset, value, cause):
    data = bytearray((FOLDER / "uastc_zstd.ktx2").read_bytes())
    struct.pack_into("<I", data, offset, value)
    write(tmp_path / "paint.ktx2", data)
    warned(with_basis({"uri": "paint.ktx2"}).save(tmp_path), rf"'paint\.ktx2' is left out.*{cause}")


@pytest.mark.parametrize("name", ["etc1s", "uastc_zstd"])
def test_damaged_ktx2_is_decoded_or_left_out(tmp_path, name):
    data, rng, outcomes = (FOLDER / f"{name}.ktx2").read_bytes(), random.Random(1), set()
    path = with_basis({"uri": "paint.ktx2"}).save(tmp_path)
    for _ in range(60):
        write(tmp_path / "paint.ktx2", mutate_bytes(data, data, rng))
        with warnings.catch_warnings(record=True, action="always") as told:
            outcomes.add((only(path).material.texture is None, len(told)))
    assert outcomes == {(True, 1), (False, 0)}


def test_ktx2_without_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "opengl_basisu", None)
    image = {"uri": data_uri((FOLDER / "etc1s.ktx2").read_bytes())}
    refused(with_basis(image).save(tmp_path), r"pip install 'homogeneous-renderer\[ktx2\]'")
    assert_array_equal(only(with_basis(image, source=1).save(tmp_path)).material.texture.image, TEXELS)
