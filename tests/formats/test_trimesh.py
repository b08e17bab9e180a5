"""trimesh's objects, and the formats that it reads for us."""

import importlib.util
import io
import zipfile

import numpy as np
import pytest
import trimesh
from model_files import SQUARE, TEXELS, area, corners, drawn, only, picture, refused, warned, write
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from trimesh.visual import TextureVisuals
from trimesh.visual.material import MultiMaterial, PBRMaterial

import renderer as r
from renderer import transforms as tf

FACES = [[2, 3, 0], [0, 1, 2]]
THREE_MF = """<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"><resources>
<object id="1"><mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="2" y="0" z="0"/>
<vertex x="0" y="2" z="0"/></vertices><triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh></object>
</resources><build><item objectid="1" transform="1 0 0 0 1 0 0 0 1 0 0 5"/></build></model>"""
COLLADA = """<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<library_images><image id="i"><init_from>{image}</init_from></image></library_images>
<library_effects><effect id="e"><profile_COMMON>
<newparam sid="u"><surface type="2D"><init_from>i</init_from></surface></newparam>
<newparam sid="s"><sampler2D><source>u</source></sampler2D></newparam>
<technique sid="t"><lambert><diffuse><texture texture="s" texcoord="UV"/></diffuse></lambert></technique>
</profile_COMMON></effect></library_effects>
<library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh>
<source id="p"><float_array id="pa" count="9">0 0 0 2 0 0 0 2 0</float_array><technique_common>
<accessor source="#pa" count="3" stride="3"><param name="X"/><param name="Y"/><param name="Z"/></accessor>
</technique_common></source>
<source id="t"><float_array id="ta" count="6">0 0 1 0 0 1</float_array><technique_common>
<accessor source="#ta" count="3" stride="2"><param name="S"/><param name="T"/></accessor>
</technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<triangles count="1" material="m"><input semantic="VERTEX" source="#v" offset="0"/>
<input semantic="TEXCOORD" source="#t" offset="0"/><p>0 1 2</p></triangles>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="w"><node id="n"><translate>0 0 5</translate>
<instance_geometry url="#g"><bind_material><technique_common><instance_material symbol="m" target="#m"/>
</technique_common></bind_material></instance_geometry></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#w"/></scene></COLLADA>"""


def converted(**options):
    (node,) = drawn(r.from_trimesh(trimesh.Trimesh([*SQUARE, SQUARE[0]], FACES, process=False, **options)))
    return node


def test_order_is_kept_with_unused_and_repeated_vertices():
    mesh = converted().mesh
    assert_array_equal(mesh.positions, [*SQUARE, SQUARE[0]])
    assert_array_equal(mesh.faces, FACES)
    assert (mesh.normals, mesh.colors) == (None, None)


def test_given_normals_and_vertex_colours():
    mesh = converted(vertex_normals=[(0, 0, -1)] * 5, vertex_colors=[(255, 51, 0)] * 5).mesh
    assert_array_equal(mesh.faces, FACES)
    assert_allclose(np.hstack([mesh.normals, mesh.colors]), [(0, 0, -1, 1, 0.2, 0, 1)] * 5)


def test_face_colours_do_not_bleed():
    mesh = converted(face_colors=[(255, 0, 0), (0, 0, 255)]).mesh
    assert_array_equal(mesh.positions[:4], SQUARE)
    assert_array_equal(corners(mesh), SQUARE[FACES])
    assert_array_equal(corners(mesh, "colors")[..., 0], [[1] * 3, [0] * 3])


@pytest.mark.parametrize("kind", ["image", "material"])
def test_a_texture_is_upright_and_undimmed(kind):
    image = Image.fromarray(TEXELS)
    look = {kind: image if kind == "image" else PBRMaterial(baseColorTexture=image)}
    node = converted(visual=TextureVisuals(uv=[(0.25, 1)] * 5, **look))
    assert_array_equal(node.mesh.uvs, [(0.25, 0)] * 5)
    assert_array_equal(node.material.texture.image, TEXELS)
    assert_array_equal(node.material.color, 1)


def test_a_multi_material_gives_its_first():
    several = MultiMaterial([PBRMaterial(baseColorFactor=(255, 0, 0, 255)), PBRMaterial()])
    with pytest.warns(r.RendererWarning, match="first material"):
        assert_allclose(converted(visual=TextureVisuals(material=several)).material.color, (1, 0, 0, 1))


def test_a_scene_shares_geometry_between_its_places():
    source = trimesh.Scene()
    source.add_geometry(trimesh.creation.box(), "first", "box", transform=tf.translation(3, 0, 0))
    source.graph.update("second", "first", matrix=tf.translation(0, 4, 0), geometry="box")
    scene = r.from_trimesh(source)
    assert scene.find("first").mesh is scene.find("second").mesh
    assert_array_equal(scene.bounds(), [(2.5, -0.5, -0.5), (3.5, 4.5, 0.5)])


def test_points_and_paths():
    (cloud,) = drawn(r.from_trimesh(trimesh.PointCloud(SQUARE, colors=[(255, 0, 0, 255)] * 4)))
    assert_array_equal(corners(cloud.mesh)[:, 0], SQUARE)
    assert_array_equal(cloud.mesh.colors, [(1, 0, 0, 1)] * 4)
    path = trimesh.path.Path2D([trimesh.path.entities.Line([0, 1, 2])], SQUARE[:, :2], process=False)
    assert_array_equal(corners(drawn(r.from_trimesh(path))[0].mesh), SQUARE[[[0, 1], [1, 2]]])


@pytest.mark.parametrize(
    ("value", "cause"), [("a.obj", "must be a Trimesh"), (trimesh.Trimesh(), "no faces")]
)
def test_wrong_geometry(value, cause):
    with pytest.raises(r.RendererError, match=f"geometry: .*{cause}"):
        r.from_trimesh(value)


def test_3mf(tmp_path):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("3D/3dmodel.model", THREE_MF)
    assert_array_equal(r.load(write(tmp_path / "a.3MF", data.getvalue())).bounds(), [(0, 0, 5), (2, 2, 5)])
    refused(write(tmp_path / "cut.3mf", data.getvalue()[:200]), "truncated")


def test_collada_finds_its_textures_as_other_formats_do(tmp_path):
    write(tmp_path / "model" / "old paint.png", picture())
    path = write(tmp_path / "model" / "a.dae", COLLADA.format(image="C:\\art\\Old%20Paint.png"))
    assert_array_equal(r.load(path).bounds(), [(0, 0, 5), (2, 2, 5)])
    assert_array_equal(only(path).material.texture.image, TEXELS)
    write(tmp_path / "private.png", picture())
    (node,) = drawn(warned(write(path, COLLADA.format(image="../private.png")), "lies outside"))
    assert (area(node.mesh), node.material.texture) == (2, None)
    refused(write(path, COLLADA[:900]), "truncated")


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    refused(write(tmp_path / "a.dae", COLLADA), r"pip install 'homogeneous-renderer\[xml\]'")
