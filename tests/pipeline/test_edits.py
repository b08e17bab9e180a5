"""No cache hides an edit: the next frame is what a new copy of the scene would give."""

import pickle

import numpy as np
import pytest
from staging import DATA, assert_same, card, draw, noise, showcase, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.graph.edits import Checked
from renderer.graph.finishes import Finishes

MAP = r.Texture(noise(8, 8, 4, seed=5))
FINISH_MAPS = [name for name in vars(Finishes) if name.endswith("_texture")]
MOVE = tf.translation(0.4, 0.2, 0)
THREE = tf.translation([-2, 0, 2], 2, 0)


def dye(surface, color=(1.0, 0.2, 0.2)):
    surface.color *= color


def lift(vertex):
    vertex.position.y += 0.3


# For each part of the showcase, new values for its attributes.
EDITS = {
    "scene": {
        "lights": [r.DirectionalLight((1, -1, 0))],
        "ambient": 0.9,
        "background": "black",
        "environment": r.Environment([[1.0, 0.5]]),
        "exposure": 2,
        "tone_mapping": "aces",
        "fog": None,
        "matrix": MOVE,
        "children": [r.Node(shapes.box())],
    },
    "boxes": {
        "mesh": shapes.cone(0.5),
        "material": None,
        "matrix": MOVE,
        "instances": THREE,
        "tints": None,
        "visible": False,
        "levels_of_detail": [(1000, shapes.cone(0.5))],
    },
    "ball": {"mesh": None, "instances": THREE, "tints": "red", "children": [r.Node(shapes.torus())]},
    "paint": {
        "color": "#ff000080",
        "texture": MAP,
        "shading": "unlit",
        "metallic": 0,
        "roughness": 1,
        "metallic_roughness_texture": MAP,
        "normal_texture": None,
        "normal_scale": 3,
        "occlusion_texture": None,
        "occlusion_strength": 0.2,
        "emissive": "blue",
        "emissive_strength": 30,
        "emissive_texture": MAP,
        "fog": False,
        "cast_shadows": False,
        "shadow_catcher": True,
    },
    "finishes": {
        **dict.fromkeys(
            ("specular", "transmission", "thickness", "clearcoat", "iridescence", "anisotropy"), 0
        ),
        **dict.fromkeys(("clearcoat_roughness", "sheen_roughness", "anisotropy_rotation"), 1),
        **dict.fromkeys(("specular_color", "attenuation_color", "sheen_color"), "blue"),
        **dict.fromkeys(("ior", "iridescence_ior", "attenuation_distance", "clearcoat_normal_scale"), 3),
        **dict.fromkeys(("iridescence_thickness_minimum", "iridescence_thickness_maximum"), 250),
        **dict.fromkeys(FINISH_MAPS),
    },
    "cardboard": {
        "tinted": False,
        "shader": None,
        "vertex_shader": lift,
        "uniforms": {"color": (0.0, 1.0, 0.0)},
    },
    "lace": {"alpha_mode": "blend", "alpha_cutoff": 0.8},
    "glass": {"double_sided": False, "color": "white"},
    "poster": {"decal": False},
    "wire": {"line_width": 5},
    "beads": {"point_size": 9},
    "tiles": {"filter": "nearest", "wrap": "clamp", "transform": np.diag([9, 9, 1]), "uv_set": 1},
    "sun": {
        "direction": (1, -1, 0),
        "color": "red",
        "intensity": 0.2,
        "shadows": False,
        "shadow_distance": 5,
        "shadow_size": 64,
        "shadow_slices": 1,
    },
    "bulb": {"position": (2, 1, 2), "range": 2, "shadows": True},
    "spot": {"direction": (-1, -1, 0), "inner_angle": 0.35, "outer_angle": 0.8},
    "ambient": {"sky": "red", "ground": "blue", "intensity": 0},
    "fog": {"color": "red", "start": 0, "end": 9},
    "camera": {
        "pose": tf.look_at((4, 2, 4), (0, 0, 0)),
        "fov_y": 0.4,
        "near": 6,
        "far": 8,
        "distortion": (-0.2, 0, 0, 0),
        "fisheye": True,
    },
}


def finished():
    factors = ("transmission", "thickness", "clearcoat", "iridescence", "anisotropy", "attenuation_distance")
    return r.Material(
        roughness=0.3,
        clearcoat_roughness=0.4,
        sheen_color="gray",
        sheen_roughness=0.5,
        attenuation_color="orange",
        **dict.fromkeys(factors, 0.8),
        **dict.fromkeys(FINISH_MAPS, MAP),
    )


def parts_of_showcase(has_finishes=False):
    scene, camera = showcase()
    floor, ball, boxes, lace, glass, wire, beads = scene.children
    floor.mesh = floor.mesh.replace(uvs2=floor.mesh.uvs[::-1])
    ball.material.occlusion_texture, scene.fog.start = MAP, 3
    scene.lights[0].shadow_distance, boxes.material.shader = 40, dye
    poster = r.Node(
        shapes.rectangle(), unlit("red", decal=True), matrix=tf.translation(1, -1e-5, 2.5) @ floor.matrix
    )
    scene.add(poster)
    finishes = finished()
    if has_finishes:
        ball.material = finishes
    return {
        "finishes": finishes,
        "poster": poster.material,
        "scene": scene,
        "camera": camera,
        "ball": ball,
        "boxes": boxes,
        "paint": ball.material,
        "cardboard": boxes.material,
        "lace": lace.material,
        "glass": glass.material,
        "wire": wire.material,
        "beads": beads.material,
        "tiles": floor.material.texture,
        "ambient": scene.ambient,
        "fog": scene.fog,
    } | dict(zip(("sun", "bulb", "spot"), scene.lights, strict=True))


def assert_shows(scene, camera, edit):
    __tracebackhide__ = True
    renderer = r.Renderer((96, 72))
    before = renderer.render(scene, camera, outputs=("color", "ids"))
    edit()
    after = renderer.render(scene, camera, outputs=("color", "ids"))
    assert (after.color != before.color).any(), "the edit changed nothing"
    assert_same(after, draw(*pickle.loads(pickle.dumps((scene, camera))), outputs=after.outputs))


@pytest.mark.parametrize(("part", "name"), [(part, name) for part in EDITS for name in EDITS[part]])
def test_an_assignment_shows_in_the_next_frame(part, name):
    parts = parts_of_showcase(has_finishes=part == "finishes")
    assert_shows(parts["scene"], parts["camera"], lambda: setattr(parts[part], name, EDITS[part][name]))


def test_every_attribute_that_is_drawn_has_an_edit_above():
    def declared(kind):
        return {
            (base, name)
            for base in kind.__mro__
            for name, value in vars(base).items()
            if isinstance(value, Checked)
        }

    pairs = [(declared(type(value)), EDITS[part]) for part, value in parts_of_showcase().items()]
    tried = {entry for entries, edits in pairs for entry in entries if entry[1] in edits}
    assert {name for entries, _ in pairs for _, name in entries - tried} == {"name", "cameras", "animations"}


def test_adding_and_removing_nodes_shows():
    scene, camera = showcase()
    extra = r.Node(shapes.box(), matrix=tf.translation(0, 1, 0))
    assert_shows(scene, camera, lambda: scene.children[1].add(extra))
    assert_shows(scene, camera, lambda: scene.remove(scene.children[0]))
    assert_shows(scene, camera, lambda: setattr(scene.children[0], "instances", THREE[:0]))


def test_an_edit_to_a_shared_node_shows_in_every_scene():
    shared = card(unlit("red"), (0, 0, 9, 9))
    scenes = [r.Scene([shared]), r.Scene([r.Node(children=[shared])])]
    for x, color in ((0, (255, 0, 0)), (20, (0, 0, 255)), (40, (0, 255, 0))):
        shared.matrix, shared.material.color = tf.translation(x, 0, 0), np.array(color, np.uint8)
        for scene in scenes:
            assert draw(scene).color[4, x + 4].tolist() == [*color, 255]


def test_new_objects_at_old_addresses_are_not_mistaken_for_the_old():
    node = card(unlit())
    scene = r.Scene([node])
    for level in range(1, 40):
        node.mesh = node.material = None
        node.mesh = card(None, (0, 0, level, 72)).mesh
        node.material = unlit(texture=r.Texture(np.full((1, 1), level, np.uint8)))
        assert draw(scene).color[0, :, 0].tolist() == [level] * level + [0] * (96 - level)


def test_a_frame_owns_its_arrays():
    scene, camera = showcase()
    renderer, outputs = r.Renderer((96, 72)), ("color", *DATA)
    frame = renderer.render(scene, camera, outputs=outputs)
    kept = {name: getattr(frame, name).copy() for name in outputs}
    renderer.render(r.Scene(), camera, outputs=outputs)
    for name in outputs:
        np.testing.assert_array_equal(getattr(frame, name), kept[name])
        getattr(frame, name)[:] = 7
    for name in outputs:
        np.testing.assert_array_equal(
            getattr(renderer.render(scene, camera, outputs=outputs), name), kept[name]
        )


def test_one_scene_serves_renderers_of_every_kind_in_turn():
    scene, camera = showcase()
    kinds = [
        {},
        {"size": (200, 31)},
        {"samples": 4},
        {"mapping": "bilinear"},
        {"shadows": False},
        {"wireframe": True},
    ]
    expected = [draw(*showcase(), **options) for options in kinds]
    for index in np.random.default_rng(0).integers(len(kinds), size=20):
        assert_same(draw(scene, camera, **kinds[index]), expected[index])
