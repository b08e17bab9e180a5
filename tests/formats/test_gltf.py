"""glTF's containers, accessors, meshes and nodes."""

import sys

import DracoPy
import numpy as np
import pytest
from gltf_files import QUARTER_TURN, UVS, Gltf, arm
from model_files import SQUARE, area, corners, drawn, only, refused, warned, write
from numpy.testing import assert_allclose, assert_array_equal

import renderer as r
from renderer import transforms as tf

HALVES = SQUARE[[[0, 1, 2], [0, 2, 3]]]


@pytest.mark.parametrize("name", ["model.gltf", "model.glb"])
def test_an_embedded_buffer(tmp_path, name):
    assert_array_equal(corners(only(Gltf().shown().save(tmp_path, name)).mesh), HALVES)


@pytest.mark.parametrize(
    ("uri", "name"),
    [
        ("a%20b%C3%A9.bin", "a bé.bin"),
        ("100%25.bin", "100%.bin"),
        ("a%20b.bin", "a%20b.bin"),
        ("Sub\\A.BIN", "sub/a.bin"),
    ],
)
def test_a_buffer_in_a_side_file(tmp_path, uri, name):
    file = Gltf().shown()
    write(tmp_path / name, file.data)
    assert_array_equal(corners(only(file.save(tmp_path, uri=uri)).mesh), HALVES)


@pytest.mark.parametrize(
    ("mode", "faces"),
    [
        (0, [[0], [1], [2], [3]]),
        (1, [[0, 1], [2, 3]]),
        (2, [[0, 1], [1, 2], [2, 3], [3, 0]]),
        (3, [[0, 1], [1, 2], [2, 3]]),
        (4, [[0, 1, 2]]),
        (5, [[0, 1, 2], [1, 3, 2]]),
        (6, [[1, 2, 0], [2, 3, 0]]),
    ],
)
@pytest.mark.parametrize("indices", [None, [0, 1, 2, 3]])
def test_primitive_modes(tmp_path, mode, faces, indices):
    assert only(Gltf().shown(indices=indices, mode=mode).save(tmp_path)).mesh.faces.tolist() == faces


def test_interleaved_accessors_whose_last_stride_is_short(tmp_path):
    file = Gltf()
    rows = np.hstack([SQUARE, UVS, np.zeros((4, 1))]).astype("f4")
    common = {"bufferView": file.view(rows.tobytes()[:-4], byteStride=24), "componentType": 5126, "count": 4}
    uvs = file.add("accessors", type="VEC2", byteOffset=12, **common)
    mesh = only(file.shown(file.add("accessors", type="VEC3", **common), TEXCOORD_0=uvs).save(tmp_path)).mesh
    assert_array_equal(np.hstack([mesh.positions, mesh.uvs]), rows[:, :5])


@pytest.mark.parametrize("has_base", [True, False])
def test_a_sparse_accessor(tmp_path, has_base):
    file = Gltf().shown()
    indices = {"bufferView": file.view(bytes([9, 1, 3])), "byteOffset": 1, "componentType": 5121}
    values = {"bufferView": file.view(np.float32([[5, 6, 7], [8, 9, 10]]).tobytes())}
    file["accessors"][0]["sparse"] = {"count": 2, "indices": indices, "values": values}
    if not has_base:
        del file["accessors"][0]["bufferView"]
    expected = [(0, 0, 0), (5, 6, 7), SQUARE[2] * has_base, (8, 9, 10)]
    assert_array_equal(only(file.save(tmp_path)).mesh.positions, expected)
    indices["byteOffset"] = 0
    refused(file.save(tmp_path, "bad.gltf"), "index 9 is out of range")


@pytest.mark.parametrize(
    ("kind", "normalized", "stored", "meant"),
    [
        ("int8", True, (-128, -127, 127), (-1, -1, 1)),
        ("uint8", True, (0, 51, 255), (0, 0.2, 1)),
        ("int16", True, (-32768, 0, 32767), (-1, 0, 1)),
        ("uint16", True, (0, 13107, 65535), (0, 0.2, 1)),
        ("int16", False, (-32768, 0, 300), (-32768, 0, 300)),
    ],
)
def test_quantised_positions(tmp_path, kind, normalized, stored, meant):
    file = Gltf(extensionsRequired=["KHR_mesh_quantization"])
    file.shown(file.accessor([stored], kind, normalized=normalized), [0], mode=0)
    assert_allclose(only(file.save(tmp_path)).mesh.positions, [meant], 1e-6)


def test_vertex_colours_are_linear_and_their_alpha_is_kept(tmp_path):
    file = Gltf()
    file.shown(COLOR_0=file.accessor([(255, 55, 0, 51)] * 4, "uint8", normalized=True))
    assert_allclose(only(file.save(tmp_path)).mesh.colors[0], (1, 128 / 255, 0, 0.2), atol=1e-3)


def test_primitives_on_one_long_vertex_list_take_only_their_own(tmp_path):
    points = np.arange(300).reshape(100, 3)
    mesh = only(Gltf().shown(points, [70, 50, 60], NORMAL=points + 1).save(tmp_path)).mesh
    assert len(mesh.positions) == 3
    assert_array_equal(corners(mesh, "normals") - 1, corners(mesh))
    assert_array_equal(corners(mesh), [points[[70, 50, 60]]])


def test_nodes_compose_and_share_meshes(tmp_path):
    file = Gltf(scene=1, scenes=[{"nodes": [3]}, {"nodes": [0]}])
    mesh = file.mesh()
    file.add("nodes", children=[1, 2], translation=[1, 2, 3], rotation=QUARTER_TURN, scale=[2, 1, -1])
    file.add("nodes", name="a", mesh=mesh, matrix=tf.translation(5, 0, 0).T.ravel().tolist())
    file.add("nodes", name="b", mesh=file.add("meshes", **file["meshes"][mesh]))
    file.add("nodes", name="in another scene", mesh=mesh)
    scene = r.load(file.save(tmp_path))
    a, b = drawn(scene)
    assert (a.name, b.name) == ("a", "b")
    assert a.mesh is b.mesh
    assert_allclose(tf.apply(scene.world_matrices(a)[0], (0, 1, 1)), (0, 12, 2), atol=1e-12)


def test_a_mesh_of_several_primitives_and_a_file_with_no_nodes(tmp_path):
    file = Gltf()
    file.add(
        "meshes", name="pair", primitives=[file.primitive(), {"attributes": {}}, file.primitive(SQUARE * 2)]
    )
    assert [area(node.mesh) for node in r.load(file.save(tmp_path)).find("pair").children] == [1, 4]


def test_a_chain_of_5000_nodes(tmp_path):
    file = Gltf(nodes=[{"children": [index + 1], "translation": [1, 0, 0]} for index in range(5000)]).shown()
    assert_array_equal(r.load(file.save(tmp_path)).bounds(), [(5000, 0, 0), (5001, 1, 0)])


def test_instances_repeat_the_mesh_and_not_the_children(tmp_path):
    file = Gltf().shown().shown()
    attributes = {
        "TRANSLATION": file.accessor([(0, 0, 0), (0, 0, 7)]),
        "ROTATION": file.accessor([(0, 0, 0, 127), (0, 0, 90, 90)], "int8", normalized=True),
        "SCALE": file.accessor([(1, 1, 1), (3, 1, 1)]),
    }
    file["nodes"][0] |= {"children": [1], "scale": [2, 2, 2]}
    file["nodes"][0]["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": attributes}}
    scene = r.load(file.save(tmp_path))
    child, repeated = drawn(scene)
    assert len(scene.world_matrices(child)) == 1
    assert_allclose(tf.apply(scene.world_matrices(repeated), (1, 0, 0)), [(2, 0, 0), (0, 6, 14)], atol=1e-12)


def test_null_and_empty_lists_stand_for_nothing(tmp_path):
    file = Gltf(scenes=[], scene=None).shown()
    file["nodes"][0] |= {"extensions": [], "matrix": [], "skin": None, "mesh": 0.0}
    assert_array_equal(corners(only(file.save(tmp_path)).mesh), HALVES)


def test_a_hidden_node(tmp_path):
    file = Gltf().shown().shown(SQUARE * 9)
    file["nodes"][1]["extensions"] = {"KHR_node_visibility": {"visible": False}}
    assert r.load(file.save(tmp_path)).bounds().max() == 1


def compressed():
    file = Gltf(extensionsRequired=["KHR_draco_mesh_compression"])
    colors = np.uint8([(255, 0, 0, 255)] * 4)
    data = DracoPy.encode(SQUARE, np.array([[0, 1, 2], [0, 2, 3]]), generic_attributes={7: colors})
    numbers = {it["num_components"]: it["unique_id"] for it in DracoPy.decode(data).attributes}
    packed = {"bufferView": file.view(data), "attributes": {"POSITION": numbers[3], "COLOR_0": numbers[4]}}
    return file.shown(
        file.add("accessors", type="VEC3", componentType=5126, count=4),
        None,
        COLOR_0=file.add("accessors", type="VEC4", componentType=5121, count=4, normalized=True),
        extensions={"KHR_draco_mesh_compression": packed},
    )


def test_draco(tmp_path):
    file = compressed()
    mesh = only(file.save(tmp_path, "model.glb")).mesh
    assert area(mesh) == pytest.approx(1)
    assert_allclose(mesh.colors, [(1, 0, 0, 1)] * 4)
    file["bufferViews"][0]["byteLength"] = 20
    refused(file.save(tmp_path), "damaged")


def test_draco_without_its_extra_gives_the_install_command(tmp_path, monkeypatch):
    path = compressed().save(tmp_path)
    monkeypatch.setitem(sys.modules, "DracoPy", None)
    refused(path, r"pip install 'homogeneous-renderer\[draco\]'")


def test_unknown_extensions(tmp_path):
    file = Gltf(extensionsUsed=["ACME_fur", "KHR_materials_unlit"]).painted(extensions={"ACME_fur": {}})
    assert len(drawn(warned(file.shown(material=0).save(tmp_path), "for ACME_fur$"))) == 2
    refused(
        Gltf(extensionsRequired=["ACME_fur"]).shown().save(tmp_path, "needs.gltf"), "requires.* ACME_fur,"
    )


def test_a_required_finish_is_done_without(tmp_path):
    warned(
        Gltf(extensionsRequired=["KHR_materials_dispersion"]).shown().save(tmp_path),
        "KHR_materials_dispersion",
    )


def test_a_file_with_nothing_to_draw_warns(tmp_path):
    warned(Gltf().save(tmp_path), "nothing to draw")


@pytest.mark.parametrize(
    ("table", "index", "change", "cause"),
    [
        ("nodes", 2, {"children": [1]}, "cycle of nodes"),
        ("nodes", 0, {"children": [0]}, r"nodes\[0\].*cycle"),
        ("nodes", 0, {"mesh": 1}, r"nodes\[0\]\.mesh: the index 1 is out of range"),
        ("nodes", 0, {"mesh": -1}, "whole number from 0, not -1"),
        ("nodes", 0, {"children": 1}, "children must be a list"),
        ("nodes", 0, {"scale": [1, 2]}, "scale must be 3 numbers"),
        ("nodes", 0, {"scale": [1, 2, float("nan")]}, "scale must be finite"),
        ("accessors", 1, {"count": 2**40}, "counts 1,099,511,627,776 elements, more than fit"),
        ("accessors", 1, {"count": 2**24, "bufferView": None}, "more than the file can hold"),
        ("accessors", 1, {"count": 3}, "index 3, out of range for 3 vertices"),
        ("accessors", 1, {"type": "VEC2"}, "POSITION must be a VEC3"),
        ("accessors", 1, {"componentType": 1}, "not a component type"),
        ("accessors", 2, {"count": 3}, "NORMAL counts 3 elements, where there should be 4"),
        ("bufferViews", 1, {"byteLength": 10**6}, "truncated"),
        ("bufferViews", 1, {"byteStride": 4}, "overlap"),
        ("skins", 0, {"joints": [1]}, "index 1 is out of range for its 1 joints"),
        ("skins", 0, {"joints": [0, 1, 2]}, "3 joints, and 2 inverse"),
        ("accessors", -1, {"count": 1}, "4 values for 2 times"),
    ],
)
def test_a_bad_entry_is_refused_with_its_place(tmp_path, table, index, change, cause):
    file = arm()
    file[table][index] |= change
    refused(file.save(tmp_path), cause)


def test_bad_containers(tmp_path):
    file = Gltf().shown()
    for name in ("model.glb", "model.gltf"):
        data = file.save(tmp_path, name).read_bytes()
        for length in range(4, len(data), 23):
            refused(write(tmp_path / f"cut {name}", data[:length]), "truncated")
    refused(file.save(tmp_path, "a.gltf", "gone.bin"), r"gone\.bin.*no such file")
    write(tmp_path / "short.bin", file.data[:-1])
    refused(file.save(tmp_path, "b.gltf", "short.bin"), r"short\.bin' is truncated")
    refused(write(tmp_path / "c.gltf", '{"asset": {"version": "1.0"}}'), r"glTF 1\.0")
    refused(write(tmp_path / "d.gltf", '{"error": "Not found"}'), "not a glTF")
    refused(write(tmp_path / "e.gltf", '{"a":' * 100_000), "damaged")


def test_a_small_file_cannot_ask_for_unbounded_memory(tmp_path):
    doubling = [{"children": [index + 1, index + 2]} for index in range(80)]
    refused(Gltf(nodes=[*doubling, {}]).shown().save(tmp_path, "paths.gltf"), "over the limit")
    file = Gltf()
    zeros = {"type": "VEC3", "componentType": 5120, "count": 2**20}
    targets = [{"POSITION": file.add("accessors", **zeros)} for _ in range(3000)]
    refused(file.shown(0, None, mode=0, targets=targets).save(tmp_path, "zeros.glb"), "more than the file")


def test_an_empty_default_scene_shows_nothing(tmp_path):
    file = Gltf(scenes=[{}, {"nodes": [1]}]).shown().shown(SQUARE * 2)
    assert area(only(file.save(tmp_path)).mesh) == 4  # with no default, the first that holds something
    file["scene"] = 0
    with pytest.warns(r.RendererWarning, match=r"is empty|nothing to draw") as told:
        assert not drawn(r.load(file.save(tmp_path)))
    assert "scenes[0], is empty" in str(told[0].message)


def test_nodes_that_share_a_mesh_have_their_own_primitives(tmp_path):
    file = Gltf(nodes=[{"mesh": 0}, {"mesh": 0}])
    file.add("meshes", primitives=[file.primitive(), file.primitive(SQUARE * 2)])
    scene = r.load(file.save(tmp_path))
    first, second = (node.children[1] for node in scene.children)
    first.visible = False
    assert first.mesh is second.mesh
    assert scene.bounds().max() == 2
