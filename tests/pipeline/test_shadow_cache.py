"""Shadow maps are kept between frames. A frame must be the same as if they were not."""

import copy
import gc
import weakref

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.frames.renderer import begin_frame
from renderer.pipeline import shadow_cache, workspace

RENDERER = r.Renderer((160, 120))


def yard(shadow_distance=60.0):
    places = np.random.default_rng(1).uniform(-25, 25, (2, 80))
    posts = r.Node(shapes.box(0.5, 3, 0.5), instances=tf.translation(places[0], 1.5, places[1]), name="posts")
    carts = r.Node(shapes.box(), r.Material(), instances=tf.translation([-3, 0, 3], 2, 0), name="carts")
    ground = r.Node(shapes.box(80, 0.1, 80), r.Material(cast_shadows=False))
    sun = r.DirectionalLight((-1, -1.2, -0.4), shadows=True, shadow_distance=shadow_distance)
    return r.Scene([ground, posts, carts], lights=[sun])


def camera_at(x, turn=0.0):
    return r.PerspectiveCamera(1.0, pose=tf.rotation_y(turn) @ tf.look_at((x, 6, 12), (x, 0, 0)))


def drawn_afresh(scene, camera, monkeypatch):
    """In new memory, where any texel that is read but was not drawn casts a shadow."""
    with monkeypatch.context() as patch:
        patch.setattr(workspace, "_idle", [])
        patch.setattr(workspace.Workspace, "shadow_room", lambda _, count: np.full(count, 1e30, np.float32))
        return RENDERER.render(copy.deepcopy(scene), camera).color


@pytest.fixture
def tiles_drawn(monkeypatch):
    counts, draw_pass = [], shadow_cache.draw_pass

    def counted(*arguments, tiles):
        counts.append(int(tiles.sums[-1]))
        return draw_pass(*arguments, tiles=tiles)

    monkeypatch.setattr(shadow_cache, "draw_pass", counted)
    return counts


EDITS = {
    "moved": lambda s, carts: setattr(carts, "matrix", tf.translation(2, 1, 3)),
    "one copy moved": lambda s, carts: setattr(carts, "instances", tf.translation([-3, 6, 3], 2, 0)),
    "fewer copies": lambda s, carts: setattr(carts, "instances", carts.instances[:1]),
    "more copies": lambda s, carts: setattr(carts, "instances", tf.translation([-3, 0, 3, 6], 2, 0)),
    "projective": lambda s, carts: setattr(carts, "matrix", np.diag([1, 1, 1, 0.5])),
    "new mesh": lambda s, carts: setattr(carts, "mesh", shapes.box(3, 0.2, 3)),
    "level of detail": lambda s, carts: setattr(carts, "levels_of_detail", [(1e6, shapes.box(3, 0.2, 3))]),
    "hidden": lambda s, carts: setattr(carts, "visible", False),
    "casts none": lambda s, carts: setattr(carts.material, "cast_shadows", False),
    "reordered": lambda s, carts: setattr(s, "children", [s.children[0], carts, r.Node(shapes.box(1, 9, 1))]),
    "sun turned": lambda s, carts: setattr(s.lights[0], "direction", (1, -1, 0)),
    "smaller maps": lambda s, carts: setattr(s.lights[0], "shadow_size", 101),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_shows_in_the_shadows(edit, monkeypatch):
    scene = yard()
    before = RENDERER.render(scene, camera_at(0)).color
    EDITS[edit](scene, scene.find("carts"))
    after = RENDERER.render(scene, camera_at(0)).color
    assert (before != after).any()
    np.testing.assert_array_equal(after, drawn_afresh(scene, camera_at(0), monkeypatch))


@pytest.mark.parametrize("shadow_distance", [60.0, np.inf])
def test_a_flight_among_things_that_move(shadow_distance, monkeypatch):
    scene = yard(shadow_distance)
    for step in range(12):
        scene.find("carts").matrix = tf.translation(step * 0.7, 0, -step)
        camera = camera_at(step * 0.4, step * 0.03)
        np.testing.assert_array_equal(
            RENDERER.render(scene, camera).color, drawn_afresh(scene, camera, monkeypatch)
        )


@pytest.mark.parametrize("edit", ["moved", "longer", "shorter"])
def test_a_part_that_reaches_beyond_the_rest_of_its_model_takes_its_shadow_along(edit, monkeypatch):
    scene, jib = yard(), r.Node(shapes.box(0.5, 0.5, 0.5 if edit == "longer" else 20))
    carts = scene.find("carts")
    carts.add(jib, r.Node(shapes.box(0.2)))
    before = RENDERER.render(scene, camera_at(0)).color
    if edit == "moved":
        carts.matrix = tf.translation(1, 0, 0)
    else:
        jib.mesh = shapes.box(0.5, 0.5, 20 if edit == "longer" else 0.5)
    after = RENDERER.render(scene, camera_at(0)).color
    assert (before != after).any()
    np.testing.assert_array_equal(after, drawn_afresh(scene, camera_at(0), monkeypatch))


def litter(seed):
    """Receivers of all sizes in the air, under a lattice that shades them. Some are odd."""
    random = np.random.default_rng(seed)

    def scattered(mesh, count, size, **options):
        turns = tf.rotation_y(random.uniform(0, 7, count)) @ tf.rotation_x(random.uniform(0, 7, count))
        places = tf.translation(*random.uniform(-20, 20, (3, count))) @ turns
        sizes = tf.scaling(*random.uniform(-size, size, (3, count)))
        return r.Node(mesh, r.Material(double_sided=True), instances=places @ sizes, **options)

    slats = tf.translation(0, 30, np.arange(-60, 60))
    nodes = [
        scattered(shapes.box(), 60, 1),
        scattered(shapes.rectangle(), 2, 40),
        scattered(shapes.sphere(segments=16, rings=8), 4, 5),
        scattered(shapes.box(), 20, 1, levels_of_detail=[(1e6, shapes.box(5, 1, 5))]),
        r.Node(shapes.box(200, 0.1, 0.4), r.Material(shading="unlit"), instances=slats),
    ]
    if seed % 6 == 4:
        nodes.append(r.Node(shapes.box(9, 1, 9), matrix=np.diag([1, 1, 1, 0.5])))
    if seed % 6 == 5:
        ends = random.uniform(-20, 20, (40, 3))
        wires = r.Mesh(ends, np.arange(40).reshape(-1, 2), normals=[(0, 1, 0)] * 40)
        nodes.append(r.Node(wires, r.Material(line_width=12)))
    sun = r.DirectionalLight(random.uniform(-1, 1, 3) - (0, 2, 0), shadows=True, shadow_distance=50)
    pose = tf.look_at(random.uniform(-15, 15, 3), random.uniform(-9, 9, 3)) @ tf.scaling((-1) ** seed, 1, 1)
    return r.Scene(nodes, lights=[sun]), r.PerspectiveCamera(random.uniform(0.4, 2), pose=pose)


@pytest.mark.parametrize("seed", range(12))
def test_no_tile_that_a_receiver_reads_is_left_out(seed, tiles_drawn, monkeypatch):
    scene, camera = litter(seed)
    monkeypatch.setattr(workspace, "_idle", [])
    unshaded = RENDERER.render(scene, camera, shadows=False).color
    RENDERER.render(copy.deepcopy(scene), camera)
    workspace._idle[0].shadow_maps[0].heights[:] = 1e30
    whole = drawn_afresh(scene, camera, monkeypatch)  # a first frame looks for no receivers
    in_slices = sum(tiles_drawn) // 2
    tiles_drawn.clear()
    np.testing.assert_array_equal(RENDERER.render(scene, camera).color, whole)
    assert (sum(tiles_drawn) < in_slices) == (seed % 6 < 4)
    assert (whole != unshaded).any()


@pytest.mark.parametrize("samples_before", [1, 4])
def test_a_pixel_whose_centre_is_off_its_receiver_is_shadowed_too(samples_before, monkeypatch):
    monkeypatch.setattr(workspace, "_idle", [])
    turned = tf.translation(0, 0, -40) @ tf.rotation_y(0.4) @ tf.rotation_x(-np.pi / 2)
    black = r.Material("black", shading="unlit")
    roof = r.Node(shapes.box(400, 1, 400), black, matrix=tf.translation(500, 60, 0))
    sun = r.DirectionalLight((0.1, -1, 0.2), shadows=True, shadow_distance=100)
    road = r.Node(shapes.rectangle(3, 80), matrix=turned)
    scene = r.Scene([road, roof], lights=[sun], ambient=0, background="black")
    camera = r.PerspectiveCamera(pose=tf.look_at((0, 0.8, 0), (0, 0, -30)))
    assert r.render(scene, camera, (32, 18)).color[..., :3].any()
    roof.matrix = tf.translation(0, 60, 0)
    for samples in (samples_before, 4):
        assert not r.render(scene, camera, (32, 18), samples=samples).color[..., :3].any()


def test_tiles_with_no_receiver_in_them_are_not_drawn(tiles_drawn, monkeypatch):
    monkeypatch.setattr(workspace, "_idle", [])
    counts = []
    for scene in yard(), yard():
        scene.lights[0].direction = -1, -0.2, -0.4  # so that it sees the ground nearly edge on
        tiles_drawn.clear()
        RENDERER.render(scene, camera_at(0))
        counts.append(sum(tiles_drawn))
    assert 0 < counts[1] < counts[0] / 2


@pytest.mark.parametrize("size", [101, 256, 1024])
@pytest.mark.parametrize("direction", [(-1, -1.2, -0.4), (1, -0.3, 0.7)])
def test_no_lookup_is_skipped_that_would_have_found_a_caster(size, direction, monkeypatch):
    scene, draw = yard(), shadow_cache.CachedMaps.draw
    x, z = np.random.default_rng(2).uniform(-9, 9, (2, 150))
    scene.add(r.Node(shapes.box(0.1, 0.1, 0.1), instances=tf.translation(x, 1, z)))
    scene.lights[0].shadow_size, scene.lights[0].direction = size, direction
    skipping = r.render(scene, camera_at(0), (640, 480)).color

    def draw_and_occupy(maps, *arguments):
        draw(maps, *arguments)
        maps.occupancy[:] = -1

    monkeypatch.setattr(workspace, "_idle", [])
    monkeypatch.setattr(shadow_cache.CachedMaps, "draw", draw_and_occupy)
    np.testing.assert_array_equal(r.render(scene, camera_at(0), (640, 480)).color, skipping)


def test_only_what_changed_is_drawn_again(tiles_drawn):
    scene = yard()

    def count():
        tiles_drawn.clear()
        RENDERER.render(scene, camera_at(0))
        return sum(tiles_drawn)

    first = count()
    assert 0 < first < 0.7 * 3 * (1024 / 64) ** 2  # the view fills only part of each square map
    assert count() == 0
    scene.find("carts").instances = tf.translation([-3, 0.1, 3], 2, 0)
    assert 0 < count() < first / 10


def test_frames_that_overlap_keep_their_maps_too(tiles_drawn, monkeypatch):
    monkeypatch.setattr(workspace, "_idle", [])
    scene, counts, begun = yard(), [], []
    for step in range(4):
        scene.find("carts").instances = tf.translation([-3, step / 10, 3], 2, 0)
        tiles_drawn.clear()
        begun.append(begin_frame(RENDERER, scene, camera_at(0), "perspective", ("color",), True, False))
        counts.append(sum(tiles_drawn))
        if step:
            begun.pop(0)()
    assert 0 < max(counts[2:]) < counts[0] / 10
    np.testing.assert_array_equal(begun[0]().color, drawn_afresh(scene, camera_at(0), monkeypatch))


def test_the_maps_do_not_keep_a_scene_alive():
    scene = yard()
    RENDERER.render(scene, camera_at(0))
    mesh = weakref.ref(scene.find("carts").mesh)
    gc.disable()
    try:
        del scene
        assert mesh() is None
    finally:
        gc.enable()
