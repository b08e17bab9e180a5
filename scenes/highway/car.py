"""The one car: a tire placed four times, and a body whose left half is the reflection of its right."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from .parts import MIRROR, Array, blocks, half_shell, matte, moved, only, texture, whole

LENGTH, HEIGHT = 4.52, 1.42
TIRE_RADIUS = 0.345
WHEELBASE = 2.76
MOUNTS = tf.translation([-0.79, 0.79, -0.79, 0.79], TIRE_RADIUS, np.repeat([-0.5, 0.5], 2) * WHEELBASE)
"""Where the tires go: the front two, then the rear two."""

SKIN_HEIGHT = 1.2  # of the body's picture, whose width runs along `OUTLINE`
_ARCH_RADIUS = 0.4
_ARCH = -_ARCH_RADIUS * np.cos(np.linspace(0, np.pi, 7))
OUTLINE = np.array(
    [
        *[(0, -2.26), (0.36, -2.23), (0.64, -2.14), (0.82, -1.99)],
        *[(0.915 - 0.02 * (z / _ARCH_RADIUS) ** 2, z - WHEELBASE / 2) for z in _ARCH],
        (0.885, 0),
        *[(0.925 - 0.02 * (z / _ARCH_RADIUS) ** 2, z + WHEELBASE / 2) for z in _ARCH],
        *[(0.84, 2.05), (0.68, 2.19), (0.36, 2.25), (0, 2.26)],
    ]
)
"""The right half from above, as `(x, z)` from nose to tail."""

AROUND = np.append(0, np.cumsum(np.hypot(*np.diff(OUTLINE, axis=0).T)))


def tire() -> r.Mesh:
    """A tire at the origin, with its axis along x. Its picture is a view from the side."""
    profile = [(0, -0.12), (TIRE_RADIUS, -0.115), (TIRE_RADIUS, 0.115), (0, 0.12)]
    mesh = moved(shapes.lathe(profile, segments=16), tf.rotation_z(np.pi / 2))
    return mesh.replace(uvs=0.5 + mesh.positions[:, 1:] / (2 * TIRE_RADIUS))


class Car:
    """The parts of the car, which every copy shares."""

    def __init__(self) -> None:
        self.tire = tire()
        self.rubber = matte(texture=texture("tire.png", wrap="clamp"), tinted=False)
        self.glass = r.Material("#3d5568c4", metallic=0.75, roughness=0.12, tinted=False)
        self.paint = r.Material(metallic=0.4, roughness=0.24, double_sided=True)
        skin = r.Material(
            metallic=self.paint.metallic,
            roughness=self.paint.roughness,
            texture=texture("car.png", wrap="clamp"),
            emissive="white",
            emissive_texture=texture("car_lights.png", wrap="clamp"),
        )
        shell = r.Material(metallic=self.paint.metallic, roughness=self.paint.roughness, cast_shadows=False)
        roof, windows = _cabin()
        mirror = moved(shapes.sphere(segments=6, rings=3), tf.scaling(0.12, 0.075, 0.06))
        right = tf.translation(0.93, 1.02, -0.62) @ tf.rotation_y(-0.3)
        self.body = r.Node(
            children=[
                r.Node(whole(_half_body()), skin),
                r.Node(whole(roof), self.paint),
                r.Node(mirror, shell, instances=[right, MIRROR @ right], name="wing mirrors"),
                r.Node(_insides(), matte(tinted=False, cast_shadows=False)),
                r.Node(whole(windows), self.glass, name="windows"),
            ],
            name="body",
        )

    def tires(self, mounts: Array) -> r.Node:
        """The tire, in several places."""
        return r.Node(self.tire, self.rubber, instances=mounts)


def _half_body() -> r.Mesh:
    """Rings of `OUTLINE`, from the spine down to the sill, which rises over the wheels."""
    x, z = OUTLINE.T

    def belt(z: Array) -> Array:
        return np.interp(
            z, [-2.26, -2.0, -1.6, -0.9, 0.6, 1.6, 2.26], [0.68, 0.77, 0.86, 0.93, 0.96, 1.01, 0.98]
        )

    gap = _ARCH_RADIUS**2 - (np.abs(z) - WHEELBASE / 2) ** 2
    arch = np.where(gap > 1e-9, TIRE_RADIUS + np.sqrt(np.abs(gap)), 0)
    ends = np.sign(z) * np.clip((np.abs(z) - 1.6) / 0.66, 0, 1)
    rings = [  # the share of the width, how far the ends are drawn in, and the height
        (0, 0.4, belt(z - 0.4 * ends) + 0.065),
        (0.55, 0.27, belt(z - 0.27 * ends) + 0.048),
        (0.87, 0.12, belt(z - 0.12 * ends)),
        (0.965, 0.035, np.maximum(belt(z) - 0.07, arch + 0.04)),
        (1, 0, np.maximum(belt(z) - 0.22, arch + 0.02)),
        (1, 0, np.maximum(0.38, arch + 0.01)),
        (0.95, 0.06, np.maximum(0.17 + 0.06 * ends**2, arch)),
    ]
    points = np.array([np.column_stack([x * wide, y, z - drawn * ends]) for wide, drawn, y in rings])[:, ::-1]
    mesh = half_shell(points)
    along = np.tile(AROUND[::-1] / AROUND[-1], len(rings))
    down = 1 - mesh.positions[:, 1] / SKIN_HEIGHT
    down[: 2 * len(x)] = 0  # the bonnet and boot are plain
    return mesh.replace(uvs=np.column_stack([along, down]))


def _cabin() -> tuple[r.Mesh, r.Mesh]:
    """Half of the roof with its pillars, and the glass between them."""
    # From the middle of the rear window, past the three pillars, to the middle of the windscreen.
    foot_x = [0, 0.4, 0.66, 0.78, 0.8, 0.8, 0.78, 0.73, 0.42, 0]
    foot_z = [1.84, 1.8, 1.68, 1.28, 0.36, 0.27, -0.78, -0.9, -1.08, -1.14]
    foot_y = [1.03, 1.03, 0.99, 0.97, 0.94, 0.94, 0.92, 0.92, 0.94, 0.95]
    top_x = [0, 0.3, 0.52, 0.61, 0.63, 0.63, 0.61, 0.55, 0.32, 0]
    top_z = [1.12, 1.1, 1.05, 0.86, 0.38, 0.3, -0.16, -0.25, -0.33, -0.36]
    top_y = [1.35, 1.345, 1.32, 1.32, 1.35, 1.35, 1.32, 1.325, 1.35, 1.36]
    foot, top = np.transpose([foot_x, foot_y, foot_z]), np.transpose([top_x, top_y, top_z])
    middle = (foot + top) / 2 * (1.025, 1.02, 1.03)
    edge = (top - (0, 0, 0.38)) * (0.8, 1, 0.82) + (0, 0.045, 0.38)
    spine = (top - (0, 0, 0.38)) * (0, 0.3, 0.55) + (0, HEIGHT - 0.405, 0.38)
    mesh = half_shell(np.array([spine, edge, top, middle, foot]))
    is_glass = np.outer([0, 0, 1, 1], [1, 1, 0, 1, 0, 1, 0, 1, 1]) > 0
    return only(mesh, ~is_glass), only(mesh, is_glass)


def _insides() -> r.Mesh:
    return blocks(
        ((1.34, 0.56, 4.0), (0, 0.46, 0), "#17181a"),
        ((1.7, 0.1, 1.9), (0, 0.22, 0), "#202124"),
        ((1.3, 0.1, 2.3), (0, 1.0, 0.42), "#232326"),
        ((0.34, 0.26, 0.13), (-0.34, 1.15, 0.3), "#6b5846"),
        ((0.34, 0.26, 0.13), (0.34, 1.15, 0.3), "#6b5846"),
    )
