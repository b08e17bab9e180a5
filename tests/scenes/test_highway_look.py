"""The highway's reflections, water, close detail and levels of detail."""

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.demo import draw
from renderer.scenes.highway import Highway, detail, gloss, land, landmarks, route, sea, sky, trees, village


@pytest.fixture(scope="module")
def demo():
    return Highway()


def looking(eye, target, degrees=50):
    return r.PerspectiveCamera(np.radians(degrees), near=0.05, pose=tf.look_at(eye, target))


def from_above(demo, point, height, degrees, time=0, size=(32, 32)):
    camera = looking(np.add(point, (0, height, 0)), point, degrees)
    return draw(demo, time, size, camera=camera).color[..., :3].astype(float)


def lit(*nodes, **options):
    return r.Scene(nodes, lights=[sky.sun()], ambient=sky.ambient(), **options)


@pytest.mark.parametrize(("bearing", "elevation"), [(0.3, 0.9), (1.6, 0.5), (4.2, 0.45), (5.5, 0.7)])
def test_a_level_mirror_shows_the_sky_that_lies_along_the_reflected_ray(bearing, elevation):
    ray = sky.direction(bearing, elevation)
    pane = r.Node(shapes.rectangle(9, 9), gloss.gloss("black", 1.0), matrix=tf.rotation_x(-np.pi / 2))
    mirrored = r.render(lit(pane), looking(ray * (-1, 1, -1), (0, 0, 0), 8), size=(16, 16))
    direct = r.render(sky.build(), looking((0, 0, 0), ray, 8), size=(16, 16))
    np.testing.assert_allclose(mirrored.color.mean(axis=(0, 1)), direct.color.mean(axis=(0, 1)), atol=8)


def test_the_water_moves_smoothly_even_as_its_period_ends(demo):
    times = 0, 1, 1199.98, 0.02
    now, later, before, after = (from_above(demo, (150, 0, 0), 12, 60, time) for time in times)
    assert np.abs(later - now).mean() > 1.5
    assert np.abs(after - before).mean() < 0.2 * np.abs(later - now).mean()


def test_the_bridge_shades_the_water(demo):
    deck = route.points(route.BRIDGE)
    shadow = deck - sky.TO_SUN * deck[1] / sky.TO_SUN[1]
    beyond = shadow - 60 * sky.TO_SUN * (1, 0, 1)
    assert from_above(demo, shadow, 5, 60).mean() < 0.75 * from_above(demo, beyond, 5, 60).mean()


@pytest.mark.parametrize("offset", [40, -900])
def test_the_ground_has_detail_from_ten_metres_by_the_road_and_in_the_mountains(demo, offset):
    x, _, z = route.points(np.array([300]), offset).T
    picture = from_above(demo, (x[0], land.height(x, z)[0], z[0]), 10, 2.2)
    assert np.abs(np.diff(picture, axis=1)).mean() > 2  # the land's own picture has a metre to a texel


def test_every_tree_stands_on_a_trunk_near_and_far():
    woods = trees.build().find("woods")
    for copies in woods.children[:2]:
        tree = lit(*copies.children)
        for pixels in (24, 60, 120, 240, 480):
            camera = r.OrthographicCamera(1, pose=tf.look_at((0, 0.5, 5), (0, 0.5, 0)))
            is_drawn = r.render(tree, camera, size=(pixels, pixels), shadows=False).color[..., 3] > 0
            assert 0.02 < is_drawn[-1 - pixels // 24].mean() < 0.13
            assert is_drawn[pixels // 2].mean() > 0.2


@pytest.mark.parametrize("pixels", [20, 200])
def test_a_house_has_a_brown_door_in_each_long_wall(pixels):
    house = village.build()
    house.instances = house.tints = None
    for side in (-1, 1):
        camera = r.OrthographicCamera(8, pose=tf.look_at((20 * side, 1, 0), (0, 1, 0)))
        color = r.render(r.Scene([house], lights=[], ambient=1), camera, size=(pixels, pixels)).color
        np.testing.assert_allclose(color[pixels // 2, pixels // 2, :3], (0x6B, 0x3F, 0x26), atol=2)


@pytest.mark.parametrize("pixel", [0.1, 0.17, 0.3, 0.5, 0.9, 1.5])
def test_a_thin_rod_is_unbroken_and_keeps_its_share_of_the_light(pixel):
    rod = shapes.cylinder(0.1, 120, segments=8, caps=False)
    node = r.Node(children=[detail.thin(rod, 0.2, "white", levels=6)], matrix=tf.rotation_z(0.2))
    camera = r.OrthographicCamera(64 * pixel, pose=tf.translation(0, 0, 9))
    alpha = r.render(lit(node), camera, size=(64, 64), samples=1).color[..., 3] / 255
    assert alpha.any(axis=1).all()
    assert alpha.sum(axis=1).mean() == pytest.approx(0.2 / pixel, rel=0.25)


@pytest.mark.parametrize("name", ["cars", "houses", "roadside trees"])
def test_far_models_have_few_triangles_and_cover_what_near_ones_do(demo, name):
    copies = next(node for node in demo.scene.find(name).walk() if node.instances is not None)
    parts = [part for part in copies.children if part.instances is None]
    model = lit(r.Node(copies.mesh, copies.material, children=parts))
    camera = r.OrthographicCamera(1).frame(model, (16, 16), direction=(-1, -0.3, -0.6))
    near, far = (r.render(model, camera, size=(side, side), shadows=False) for side in (640, 16))
    assert far.triangles < 0.25 * near.triangles
    assert far.color[..., 3].mean() == pytest.approx(near.color[..., 3].mean(), rel=0.2)


def test_the_scenery_can_be_built_without_the_demo():
    water = sea.build()
    for water.material in sea.materials():
        frame = r.render(lit(land.build(), water), looking((150, 700, 0), (150, 0, 0)), size=(33, 33))
        (red, _, blue, _), (_, green, least, _) = frame.color[16, 16], frame.color[16, 32]
        assert (blue > red, green > least) == (True, True)
    np.testing.assert_array_equal(landmarks.house_sites()[-1, ::2], (-30, 10))


@pytest.mark.parametrize("kind", [0, 1])
@pytest.mark.parametrize("pixels", [160, 80, 36, 21])
def test_a_tree_keeps_its_size_and_shade_when_its_level_changes(demo, kind, pixels):
    tree = lit(r.Node(children=demo.scene.find("woods").children[kind].children, tints=["#99b53b"]))
    side, areas, greens = round(1.4 * pixels), [], []
    for scale in (1.15, 0.87):
        poses = tf.rotation_y(np.arange(5)) @ tf.look_at((0, 1.5, 4), (0, 0.5, 0))
        cameras = [r.OrthographicCamera(1.4 / scale, pose=pose) for pose in poses]
        frames = [r.render(tree, camera, size=(side, side), samples=4, shadows=False) for camera in cameras]
        _, green, _, alpha = np.array([frame.color for frame in frames], float).T
        areas.append(alpha.sum() / scale**2)
        greens.append(np.average(green, weights=alpha))
    assert areas[1] == pytest.approx(areas[0], rel=0.08)
    assert greens[1] == pytest.approx(greens[0], abs=7)


def test_far_barriers_have_no_bright_side_to_break_into_dashes(demo):
    barriers = demo.scene.find("barriers")
    concrete = lit(r.Node(barriers.mesh, barriers.material, children=[barriers.find("median")]))
    place = route.points(100)
    camera = r.OrthographicCamera(60, pose=tf.look_at(place + 40 * sky.TO_SUN, place), far=70)
    color = r.render(concrete, camera, size=(80, 80), samples=1, shadows=False).color
    assert np.ptp(color[color[..., 3] > 0, 0]) < 30


@pytest.mark.parametrize("name", ["land", "lamps", "leafy", "plain", "leaves", "windows", "barriers"])
def test_nodes_that_programs_find_by_name_have_a_mesh_and_a_material(demo, name):
    node = demo.scene.find(name)
    assert (type(node.mesh), type(node.material)) == (r.Mesh, r.Material)
