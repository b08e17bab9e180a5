"""How the highway's vehicles are built and how they move, read from the scene graph itself."""

import numpy as np
import pytest

import renderer as r
from renderer import transforms as tf
from renderer.scenes.highway import Highway, route, traffic

FLEETS = ("cars", "lorries", "transporter")
STEP = 1 / 200


@pytest.fixture(scope="module")
def demo():
    return Highway()


def copies(demo, name, time):
    demo.update(time)
    return np.array(demo.scene.find(name).instances)


def velocities(demo, name, time):
    return (copies(demo, name, time + STEP) - copies(demo, name, time - STEP))[:, :3, 3] / (2 * STEP)


def tire_turns(demo, time):
    return copies(demo, "tires of the cars", time)[..., :3, :3]


def footprint(node):
    """Half the width and length of one copy, with its tires."""
    mounts = [
        child.instances[0] if np.ndim(child.instances) == 4 else child.instances for child in node.children
    ]
    parts = [
        r.Node(child.mesh, instances=mount, children=child.children)
        for child, mount in zip(node.children, mounts, strict=True)
    ]
    return np.abs(r.Node(children=parts).bounds()).max(axis=0)[::2]


def count_overlaps(poses, halves):
    """Pairs of rectangles, seen from above, that no side of either separates."""
    centres, axes = poses[:, ::2, 3], poses[:, :3:2, :3:2]
    flat = centres @ (1, 1j)
    a, b = np.nonzero(np.triu(np.abs(flat[:, None] - flat) < 16, 1))
    sides = np.concatenate([axes[a], axes[b]], axis=2)
    apart = np.abs(np.einsum("pi,pis->ps", centres[a] - centres[b], sides))
    reach = sum(
        np.einsum("pk,pks->ps", halves[n], np.abs(axes[n].transpose(0, 2, 1) @ sides)) for n in (a, b)
    )
    return int((apart < reach).all(axis=1).sum())


def test_one_tire_along_x_is_placed_four_times_on_hundreds_of_one_car(demo):
    cars, tires = demo.scene.find("cars"), demo.scene.find("tires of the cars")
    assert len(cars.instances) >= 200
    assert len(demo.scene.world_matrices(tires)) == 4 * len(cars.instances)
    x, y, z = tires.mesh.positions.T
    assert x.max() == pytest.approx(-x.min())
    assert np.unique(np.hypot(y, z).round(9)).tolist() == [0, 0.345]
    assert all(demo.scene.find(f"tires of the {name}").mesh is tires.mesh for name in FLEETS)


@pytest.mark.parametrize("time", [0, 37.3, 911])
def test_tires_roll_at_their_own_cars_speed(demo, time):
    speeds = np.linalg.norm(velocities(demo, "cars", time), axis=1)
    turn = tire_turns(demo, time - STEP).swapaxes(-1, -2) @ tire_turns(demo, time + STEP)
    rolled = -np.arctan2(turn[..., 2, 1], turn[..., 1, 1]) * 0.345 / (2 * STEP)  # the top moves towards -z
    np.testing.assert_allclose(rolled, np.tile(speeds[:, None], 4), rtol=0.01)
    assert np.ptp(speeds) > 10
    assert len(np.unique(speeds.round(3))) > 0.9 * len(speeds)


def test_front_tires_steer_into_the_bend_and_rear_ones_do_not(demo):
    axles = tire_turns(demo, 20)[..., 0]
    steering = np.arctan2(-axles[..., 2], axles[..., 0])
    turn = copies(demo, "cars", 19.99)[:, :3, :3].swapaxes(1, 2) @ copies(demo, "cars", 20.01)[:, :3, :3]
    assert np.abs(steering[:, 2:]).max() < 1e-12
    assert np.abs(steering[:, :2]).max() > np.radians(3)
    assert np.corrcoef(steering[:, 0], turn[:, 0, 2])[0, 1] > 0.95


@pytest.mark.parametrize("name", FLEETS)
def test_vehicles_point_the_way_they_go_up_and_down_hill(demo, name):
    for time in (3, 58, 640):
        velocity, nose = velocities(demo, name, time), -copies(demo, name, time)[:, :3, 2]
        way = velocity / np.linalg.norm(velocity, axis=1, keepdims=True)
        assert np.abs(way - nose).max() < 0.01
        assert np.abs(way - nose)[:, 1].max() < 0.001


def test_the_road_has_three_lanes_each_way_and_curves_and_climbs(demo):
    poses = copies(demo, "cars", 0)
    station, offset = route.locate(poses[:, 0, 3], poses[:, 2, 3])
    way = np.sign((poses[:, :3, 2] * route.poses(station)[:, :3, 2]).sum(axis=1))
    assert set(np.round((way * offset - 3) / 3.6) + 3 * (way < 0)) == set(range(6))
    _, height, _, _, slope, bend = route.survey(np.arange(route.LENGTH))
    assert np.ptp(height) > 15
    assert slope.min() < -0.04 < 0.04 < slope.max()
    assert bend.min() < -1 / 300 < 0 < bend.max()


def test_tires_touch_the_drawn_road(demo):
    demo.update(7)
    road = demo.scene.find("road")
    for hub in demo.scene.world_matrices(demo.scene.find("tires of the cars"))[::23, :3, 3]:
        camera = r.OrthographicCamera(0.01, near=0, far=9, pose=tf.look_at(hub, hub - (0, 1, 0)))
        depth = r.Renderer((1, 1)).render(road, camera, outputs=["depth"]).depth
        assert depth[0, 0] == pytest.approx(0.345, abs=0.03)


def test_nothing_drives_through_anything(demo):
    fleets = [demo.scene.find(name) for name in FLEETS]
    wreck, cones = demo.scene.find("crashed car"), demo.scene.find("cones")
    still = np.concatenate([wreck.matrix[None], cones.instances])
    halves = [np.tile(footprint(node), (len(node.instances), 1)) for node in fleets]
    halves = np.vstack([*halves, footprint(wreck), np.full((len(cones.instances), 2), 0.3)])
    for time in np.linspace(0, traffic.PERIOD, 397):
        demo.update(time)
        poses = np.concatenate([*(node.instances for node in fleets), still])
        assert count_overlaps(poses, halves) == 0, time
    poses[1] = poses[0] @ tf.translation(1, 0, 4)
    assert count_overlaps(poses, halves) >= 1


def test_nothing_jumps_over_a_lap_or_where_time_repeats(demo):
    def positions(time):
        demo.update(time)
        return np.concatenate([demo.scene.find(name).instances[:, :3, 3] for name in FLEETS])

    path = np.array([positions(time) for time in np.arange(-55, 55, 0.25)])
    speeds = np.linalg.norm(np.diff(path, axis=0), axis=-1) / 0.25
    assert 17 < speeds.min() < speeds.max() < 39
    assert np.abs(np.diff(speeds, axis=0)).max() < 0.6


def test_tires_do_not_jump_at_the_end_of_a_lap(demo):
    """The transporter crosses station 0 at time 0."""
    before, after = (copies(demo, "tires of the transporter", time) for time in (-1e-6, 1e-6))
    np.testing.assert_allclose(before, after, atol=1e-3)


def test_the_crashed_car_is_the_same_car_on_its_roof(demo):
    wreck = demo.scene.find("crashed car")
    assert wreck.children[0] is demo.scene.find("cars").children[0]
    assert wreck.matrix[1, 1] < -0.95
    on_road = r.Node(children=[wreck], matrix=np.linalg.inv(route.poses(1130.0)))
    assert on_road.bounds()[0, 1] == pytest.approx(0, abs=0.05)


def test_the_transporter_carries_the_same_car_at_a_tenth_of_its_size(demo):
    models, relative = demo.scene.find("models"), []
    assert models.children[0] is demo.scene.find("cars").children[0]
    for time in (0, 44):
        relative.append(np.linalg.inv(copies(demo, "transporter", time)) @ demo.scene.world_matrices(models))
    np.testing.assert_allclose(np.linalg.svd(relative[0][:, :3, :3], compute_uv=False), 0.1)
    np.testing.assert_allclose(*relative, atol=1e-9)


def test_the_wing_mirrors_are_one_mesh_and_its_reflection(demo):
    right, left = demo.scene.find("wing mirrors").instances
    assert right[0, 3] > 0.8
    np.testing.assert_allclose(left, np.diag([-1, 1, 1, 1]) @ right)
