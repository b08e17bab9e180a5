"""A draw list follows edits one by one: it ends as a new one would, and redoes only what they touch."""

import copy
import gc
import pickle
import weakref

import numpy as np
import pytest
from staging import assert_same, card, draw, noise, showcase, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.graph import edit_log, unrolling
from renderer.pipeline import contents, surfaces
from renderer.pipeline.draw_list import draw_list_of
from renderer.pipeline.lights import lighting_of

CAMERA = r.PerspectiveCamera(pose=tf.look_at((0, 3, 12), (0, 0, 0)))
OUTPUTS = "color", "ids", "depth"


class Editor:
    """Makes random edits of every kind, to two scenes that share nodes, meshes, materials and a light."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.has_levels = seed % 2 == 1
        self.texture = r.Texture(noise(4, 4))
        self.meshes = [None, shapes.box(), shapes.cone(0.5, 1, segments=5), shapes.rectangle()]
        corners = shapes.box().positions
        self.meshes += r.Mesh(corners), r.Mesh(corners, [(0, 7), (9, 14)])
        self.meshes[1:] = [mesh.replace(uvs=mesh.positions[:, :2]) for mesh in self.meshes[1:]]
        self.materials = [None, r.Material("red"), r.Material(texture=self.texture), unlit("#00ff0080")]
        self.materials.append(r.Material("red"))  # equal to another, until either is edited
        self.sun = r.DirectionalLight((1, -2, -1), shadows=True, shadow_size=64, shadow_slices=1)
        self.scenes = [r.Scene(lights=[self.sun]) for _ in range(2)]
        self.nodes = list(self.scenes)  # parents come before their children, so there is no cycle
        for _ in range(12):
            self.add(self.pick(self.nodes))
        self.scenes[1].add(*self.nodes[2:5])

    def pick(self, options):
        return options[self.random.integers(len(options))]

    def offsets(self, *shape):
        return tf.translation(*self.random.uniform(-2, 2, (3, *shape)))

    def add(self, parent):
        self.nodes.append(r.Node(self.pick(self.meshes), self.pick(self.materials), matrix=self.offsets()))
        parent.add(self.nodes[-1])

    def forget(self, node):
        """Take it from every parent, so that a new node may get its id."""
        for parent in self.nodes:
            if node in parent.children:
                parent.remove(node)
        self.nodes.remove(node)

    def tint_each_instance(self, node):
        node.instances, node.tints = self.offsets(2), self.random.random((2, 3))

    def set_instances(self, node):
        node.instances = self.pick([None, self.offsets(0), self.offsets(1), self.offsets(2), self.offsets(2)])
        if np.size(node.tints) > 4:
            node.tints = None

    def set_levels(self, node):
        sizes = self.random.permutation([6, 12, 24, 48])[: self.pick([0, 0, 1, 3])]
        node.levels_of_detail = [(pixels, self.pick(self.meshes)) for pixels in sizes]

    def edit(self):
        node = self.pick(self.nodes)
        later, children = self.nodes[self.nodes.index(node) + 1 :], node.children
        self.pick(
            [
                lambda: self.add(node),
                lambda: later and node.add(self.pick(later)),
                lambda: children and node.remove(self.pick(children)),
                lambda: setattr(node, "children", self.random.permutation(children).tolist()),
                lambda: setattr(node, "matrix", self.offsets()),
                lambda: node in self.scenes or self.set_instances(node),
                lambda: node in self.scenes or self.forget(node),
                lambda: self.tint_each_instance(node),
                lambda: self.has_levels and self.set_levels(node),
                lambda: (
                    node.mesh and setattr(node, "mesh", node.mesh.moved(node.mesh.positions * (1, 1.2, 1)))
                ),
                lambda: setattr(self.sun, "direction", self.random.uniform(-2, -1, 3)),
                lambda: setattr(self.pick(self.scenes), "background", self.random.random(3)),
                lambda: setattr(node, "tints", self.pick([None, "gold", "teal"])),
                lambda: setattr(node, "visible", node in self.scenes or self.random.random() < 0.7),
                lambda: setattr(node, "mesh", self.pick(self.meshes)),
                lambda: setattr(node, "material", self.pick([*self.materials, r.Material("blue")])),
                lambda: setattr(
                    self.pick(self.materials[1:]), "color", self.random.random(self.pick([3, 4]))
                ),
                lambda: setattr(self.pick(self.materials[1:]), "texture", self.pick([None, self.texture])),
                lambda: setattr(self.texture, "filter", self.pick(["nearest", "linear"])),
            ]
        )()


@pytest.mark.parametrize("seed", range(4))
def test_after_any_edits_a_frame_is_that_of_a_new_copy(seed, monkeypatch):
    if seed == 0:  # logs that forget all the time
        monkeypatch.setattr(edit_log, "KEPT", 1)
    editor, frames = Editor(seed), []
    for _ in range(50):
        for _ in range(editor.pick([1, 1, 2, 6])):
            editor.edit()
        root = editor.pick([*editor.scenes, *editor.nodes[:3]])  # so each falls behind by turns
        expected = draw(copy.deepcopy(root), CAMERA, outputs=OUTPUTS)
        assert_same(draw(root, CAMERA, outputs=OUTPUTS), expected)
        frames.append((draw(root, CAMERA, outputs=("color",)), expected))
    assert sum((expected.ids >= 0).any() for _, expected in frames) > 10
    for frame, expected in frames:  # each draws these only now, from what it remembers
        for name in ("ids", "normals"):
            np.testing.assert_array_equal(frame.picture(name), expected.picture(name))


def test_edits_to_another_scene_change_nothing_here():
    (scene, _), (other, _) = showcase(), showcase()
    draw_list, lighting = draw_list_of(scene), lighting_of(scene)
    other.add(r.Node(shapes.box()))
    floor, ball, boxes = other.children[:3]
    floor.material.texture.filter, ball.material.color, ball.visible = "nearest", "red", False
    ball.matrix, boxes.instances, boxes.tints = tf.scaling(2), None, None
    other.lights[0].intensity = other.fog.start = other.ambient = 0.1
    assert draw_list_of(scene) is draw_list
    assert lighting_of(scene) is lighting


@pytest.mark.parametrize(
    ("edit", "walked", "programs"),
    [
        (lambda scene, node: setattr(node, "visible", False), 0, 0),
        (lambda scene, node: setattr(node, "matrix", tf.scaling(2)), 0, 0),
        (lambda scene, node: setattr(node, "mesh", node.mesh.moved(node.mesh.positions * 2)), 0, 0),
        (lambda scene, node: setattr(node.material, "color", "red"), 0, 1),
        (lambda scene, node: setattr(node, "instances", tf.translation([0, 1], 0, 0)), 1, 0),
        (lambda scene, node: scene.add(card(unlit())), 1, 1),
        (lambda scene, node: scene.remove(node), 0, 0),
    ],
)
def test_an_edit_leaves_the_other_nodes_alone(edit, walked, programs, monkeypatch):
    scene = r.Scene([card(unlit()) for _ in range(50)])
    draw(scene)
    calls = []

    def count(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: calls.append(name) or function(*given))

    count(unrolling._Walk, "_unroll")
    count(contents.materials, "program_of")
    count(surfaces, "format_of")
    edit(scene, scene.children[20])
    draw(scene)
    assert (calls.count("_unroll"), calls.count("program_of")) == (walked, programs)
    assert calls.count("format_of") <= 1


def test_a_mesh_that_moves_keeps_the_rest_of_its_draws(monkeypatch):
    node = card(unlit(), (0, 0, 9, 9))
    scene = r.Scene([card(unlit("red"), (0, 20, 9, 29)), node])
    before = draw(scene, outputs=OUTPUTS)
    node.mesh = node.mesh.moved(np.add(node.mesh.positions, (20, 0, 0)))
    with monkeypatch.context() as patch:
        patch.delattr(contents.Contents, "__init__")
        patch.delattr(contents.Draws, "__init__")
        after = draw(scene, outputs=OUTPUTS)
    assert [frame.ids[4, [4, 24]].tolist() for frame in (before, after)] == [[1, -1], [-1, 1]]
    node.mesh, node.visible = node.mesh.moved(node.mesh.positions), False
    assert draw(scene, outputs=OUTPUTS).ids.max() == 0


def test_a_log_is_bounded_and_says_when_it_has_forgotten(monkeypatch):
    monkeypatch.setattr(edit_log, "KEPT", 4)
    log, things = edit_log.EditLog(), [object() for _ in range(30)]
    for count, thing in enumerate(things, 1):
        log.note(thing)
        assert log.end() == count
        assert log.between(max(count - 4, 0), count).tolist() == list(map(id, things[:count][-4:]))
    assert log.between(20, 30) is None


def test_what_leaves_a_scene_is_freed_without_the_collector():
    scene = r.Scene([card(unlit(texture=r.Texture(noise(4, 4)))) for _ in range(3)])
    first, second, third = scene.children
    draw(scene)
    gone = [weakref.ref(it) for it in (first, first.mesh, second.material, third.material.texture)]
    gc.disable()
    try:
        scene.remove(first)
        second.material = third.material.texture = first = None
        draw(scene)
        assert [it() for it in gone] == [None] * 4
        root = weakref.ref(scene)
        del scene
        assert root() is None
    finally:
        gc.enable()


def test_a_frame_of_an_edited_scene_can_be_pickled():
    scene = r.Scene([card(unlit("red"))], name="top")
    draw(scene)
    scene.add(extra := card(unlit("blue"), (0, 0, 9, 9)))
    extra.name, extra.matrix = "extra", tf.translation(0, 0, 0.1)
    frame = pickle.loads(pickle.dumps(draw(scene, outputs=("color",))))
    assert [node.name for node in frame.inspect(4, 4).path] == ["top", "extra"]


def test_equal_materials_share_a_copy_and_are_edited_apart():
    left, right = card(unlit("red"), (0, 0, 9, 9)), card(unlit("red"), (20, 0, 29, 9))
    scene = r.Scene([left, right])
    first, second = draw_list_of(scene).snapshot(scene).materials
    assert first is second
    right.material.color = "blue"
    assert draw(scene).color[4, [4, 24], :3].tolist() == [[255, 0, 0], [0, 0, 255]]
