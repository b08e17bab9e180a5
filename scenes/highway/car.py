"""The one car: a tire placed four times, and a body whose left half is the reflection of its right."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from .detail import detailed, with_far_material
from .gloss import glass, gloss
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

_Indices = list[int] | slice
_ALL = slice(None)
# In metres a pixel. From the first the cabin is plainer and its glass opaque. From the second, the roof and
# the tires are part of the body.
_FAR, _DISTANT = 0.1, 0.17


def tire(segments: int = 16) -> r.Mesh:
    """A tire at the origin, with its axis along x. Its picture is a view from the side."""
    profile = [(0, -0.12), (TIRE_RADIUS, -0.115), (TIRE_RADIUS, 0.115), (0, 0.12)]
    mesh = moved(shapes.lathe(profile, segments=segments), tf.rotation_z(np.pi / 2))
    return mesh.replace(uvs=0.5 + mesh.positions[:, 1:] / (2 * TIRE_RADIUS))


class Car:
    """The parts of the car, which every copy shares."""

    def __init__(self) -> None:
        self.rubber = matte(texture=texture("tire.png", wrap="clamp"), tinted=False)
        self.tire = tire()
        self.glass = gloss("#1a2630c4", 0.35, tinted=False)
        self.paint = gloss(double_sided=True)
        skin = gloss(
            texture=texture("car.png", wrap="clamp"),
            emissive="white",
            emissive_texture=texture("car_lights.png", wrap="clamp"),
        )
        plain = whole(_half_body([0, 2, 4, 6], [0, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22]))
        (roof, windows), (far_roof, far_windows) = _cabin(), _cabin([0, 2, 4], [0, 2, 3, 6, 7, 9])
        ball = moved(shapes.sphere(segments=6, rings=3), tf.scaling(0.12, 0.075, 0.06))
        mirrors = detailed(ball, self.paint, (0.14, None), name="wing mirrors")
        right = tf.translation(0.93, 1.02, -0.62) @ tf.rotation_y(-0.3)
        mirrors.instances = [right, MIRROR @ right]
        self.body = r.Node(
            children=[
                detailed(whole(_half_body()), skin, (0.06, plain), (_DISTANT, _distant_body(far_roof))),
                detailed(roof, self.paint, (_FAR, far_roof), (_DISTANT, None)),
                mirrors,
                detailed(_insides(), matte(tinted=False, cast_shadows=False), (1.1 * _FAR, None)),
                with_far_material(
                    detailed(windows, self.glass, (_FAR, None), name="windows"), glass(), (_FAR, far_windows)
                ),
            ],
            name="body",
        )

    def tires(self, mounts: Array) -> r.Node:
        """The tire, in several places. Far off, the vehicle has blocks in its stead."""
        node = detailed(self.tire, self.rubber, (0.05, tire(8)), (_DISTANT, None))
        node.instances = mounts
        return node


def _distant_body(roof: r.Mesh) -> r.Mesh:
    """The roof shows the white top of the body's picture, and the tires its black foot."""
    axles = blocks(*(((1.8, 0.6, 0.6), (0, 0.3, end * WHEELBASE), "white") for end in (-0.5, 0.5)))
    extras = [
        mesh.replace(uvs=np.tile((0.5, v), (len(mesh.positions), 1)), colors=None)
        for mesh, v in ((roof, 0), (axles, 1))
    ]
    return shapes.merge([whole(_half_body([0, 3, 6], [0, 3, 10, 12, 19, 22])), *extras])


def _half_body(rows: _Indices = _ALL, columns: _Indices = _ALL) -> r.Mesh:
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
    points = np.array([np.column_stack([x * wide, y, z - drawn * ends]) for wide, drawn, y in rings])
    uvs = np.dstack(np.broadcast_arrays(AROUND / AROUND[-1], 1 - points[..., 1] / SKIN_HEIGHT))
    uvs[:2, :, 1] = 0  # the bonnet and boot are plain
    return half_shell(points[rows][:, columns][:, ::-1]).replace(
        uvs=uvs[rows][:, columns][:, ::-1].reshape(-1, 2)
    )


def _cabin(rows: _Indices = _ALL, columns: _Indices = _ALL) -> tuple[r.Mesh, r.Mesh]:
    """The roof with its pillars, and the glass between them."""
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
    mesh = half_shell(np.array([spine, edge, top, middle, foot])[rows][:, columns])
    is_glass = np.outer([0, 0, 1, 1, 0], [1, 1, 0, 1, 0, 1, 0, 1, 1, 0])[rows][:, columns][:-1, :-1] > 0
    return whole(only(mesh, ~is_glass)), whole(only(mesh, is_glass))


def _insides() -> r.Mesh:
    return blocks(
        ((1.34, 0.56, 4.0), (0, 0.46, 0), "#17181a"),
        ((1.7, 0.1, 1.9), (0, 0.22, 0), "#202124"),
        ((1.3, 0.1, 2.3), (0, 1.0, 0.42), "#232326"),
        ((0.34, 0.26, 0.13), (-0.34, 1.15, 0.3), "#6b5846"),
        ((0.34, 0.26, 0.13), (0.34, 1.15, 0.3), "#6b5846"),
    )
