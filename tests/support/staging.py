"""Small scenes for the pipeline's tests, and ways to judge what comes out."""

import numpy as np
import oracle

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = (96, 72)  # more than one tile each way
DATA = ("depth", "ids", "faces", "normals", "uvs")
CORNER_UVS = np.array([(0, 1), (1, 1), (1, 0), (0, 0)])

# Snapping moves a vertex by up to 1/512 pixel each way, so a pixel may show what the oracle has this near.
NUDGES = np.array([(0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]) / 128


def unlit(color="white", **options):
    return r.Material(color, shading="unlit", **options)


def lambert(color="white", **options):
    return r.Material(color, shading="lambert", **options)


def eye_at(*eye, target=(0, 0, 0), **options):
    """A perspective camera."""
    return r.PerspectiveCamera(np.radians(50), pose=tf.look_at(eye, target), **options)


def pixel_camera(size=SIZE):
    """A camera 100 above the xy plane, which shows the point `(x, -y)` at the pixel `(x, y)`."""
    return r.OrthographicCamera(size[1], pose=tf.translation(size[0] / 2, -size[1] / 2, 100))


def on_screen(pixels, z=0.0):
    """Where the pixel camera needs points to be, to show them at `pixels`."""
    pixels = np.asarray(pixels, float)
    return np.column_stack([pixels * (1, -1), np.broadcast_to(z, len(pixels))])


def card(material, box=(0, 0, *SIZE), z=0.0, *, uvs=CORNER_UVS, **attributes):
    """A quad over the pixels `(left, top, right, bottom)` of the pixel camera, from the bottom left."""
    left, top, right, bottom = box
    corners = on_screen([(left, bottom), (right, bottom), (right, top), (left, top)], z)
    return r.Node(r.Mesh(corners, [(0, 1, 2, 3)], uvs=uvs, **attributes), material)


def draw(scene, camera=None, size=SIZE, *, samples=1, threads=None, **options):
    """Render a scene or a list of nodes, by the pixel camera unless given another."""
    scene = r.Scene(scene) if isinstance(scene, list) else scene
    renderer = r.Renderer(size, samples=samples, threads=threads)
    return renderer.render(scene, camera or pixel_camera(size), **options)


def centres(size=SIZE):
    """The x and y of every pixel's centre."""
    return np.meshgrid(np.arange(size[0]) + 0.5, np.arange(size[1]) + 0.5)


def noise(width, height, channels=3, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (height, width, channels), np.uint8)


def assert_levels(actual, expected, tolerance=1.0):
    """Bytes are within `tolerance` of unrounded levels. Rounding alone accounts for 0.5."""
    __tracebackhide__ = True
    error = np.abs(np.asarray(actual, float) - expected)
    assert error.size, "there is nothing to compare"
    worst = np.unravel_index(error.argmax(), error.shape)
    assert error.max() <= tolerance, (
        f"{np.mean(error > tolerance):.2%} of values are off, the worst by {error.max():.2f} at "
        f"{tuple(map(int, worst))}: {np.broadcast_to(expected, error.shape)[worst]:.2f} was expected"
    )


def assert_same(frame, other):
    """Two frames have the same bytes in every output."""
    __tracebackhide__ = True
    for name in frame.outputs:
        np.testing.assert_array_equal(getattr(frame, name), getattr(other, name), err_msg=name)


def truth(scene, camera, size=SIZE, mapping="perspective"):
    """The oracle's outputs at each of `NUDGES`, and the pixels where all of them show one triangle."""
    scene = r.Scene(scene) if isinstance(scene, list) else scene
    expected = oracle.rasterize(scene, camera, size, mapping, NUDGES)
    return expected, (expected["triangles"] == expected["triangles"][0]).all(axis=0)


def assert_like_oracle(scene, camera, size=SIZE, *, mapping="perspective", outputs=DATA):
    """Every pixel that is clear of an edge holds what the oracle says. Returns the frame."""
    __tracebackhide__ = True
    frame = draw(scene, camera, size, mapping=mapping, outputs=outputs)
    expected, sure = truth(scene, camera, size, mapping)
    drawn = expected["ids"][0] >= 0
    assert (sure & drawn).sum() > max(0.7 * drawn.sum(), 0.01 * drawn.size), "the scene shows too little"
    for name in outputs:
        actual, wanted = getattr(frame, name), expected[name]
        np.testing.assert_array_equal(actual[sure & ~drawn], wanted[0, sure & ~drawn], f"{name}, undrawn")
        actual, wanted = actual[sure & drawn], wanted[:, sure & drawn]
        slack = {"depth": 1e-5 * np.abs(wanted[0]), "uvs": 1e-4, "normals": 5e-3}.get(name, 0)
        right = (actual >= wanted.min(axis=0) - slack) & (actual <= wanted.max(axis=0) + slack)
        assert right.all(), (
            f"{name}: {np.sum(~right)} of {right.size} are wrong, such as {actual[~right][0]} "
            f"for {wanted[0][~right][0]}"
        )
    return frame


def showcase(origin=(0, 0, 0)):
    """A scene that uses every feature, standing at `origin`, and its camera."""
    bumps = r.Texture(np.dstack([noise(16, 16, 2) // 2 + 64, np.full((16, 16), 230, np.uint8)]))
    checks = np.kron([[0.85, 0.65], [0.65, 0.85]], np.ones((16, 16)))
    tiles = r.Texture(checks, filter="anisotropic", transform=np.diag([20, 20, 1]))
    holes = r.Texture(noise(6, 6, 4), filter="linear", wrap="mirror")
    paint = r.Material("gold", metallic=0.7, roughness=0.35, normal_texture=bumps, emissive="#200000")
    zigzag = [(x - 3, 2.2 + x % 2 / 2, -1) for x in range(7)]
    nodes = [
        r.Node(shapes.rectangle(40, 40), lambert(texture=tiles), matrix=tf.rotation_x(-np.pi / 2)),
        r.Node(shapes.sphere(0.8, segments=24, rings=12), paint, matrix=tf.translation(0, 0.8, 0)),
        r.Node(
            shapes.box(0.7, 1, 0.7),
            r.Material(texture=r.Texture(noise(20, 9))),
            instances=tf.translation([-2.5, 2.5, 1], 0.5, [0, -1, -4]) @ tf.scaling([1, -1, 2], 1, 1),
            tints=["white", "skyblue", "salmon"],
        ),
        r.Node(
            shapes.rectangle(1.5, 1.5),
            lambert(texture=holes, alpha_mode="mask", double_sided=True),
            matrix=tf.translation(-1.2, 0.75, 1.8),
        ),
        r.Node(
            shapes.torus(0.8, segments=20, rings=10),
            r.Material("#40c0ff80", double_sided=True),
            matrix=tf.translation(1.2, 0.9, 1) @ tf.rotation_x(1),
        ),
        r.Node(r.Mesh(zigzag, [(i, i + 1) for i in range(6)]), unlit("red", line_width=2)),
        r.Node(r.Mesh(zigzag, [(i,) for i in range(7)]), unlit("blue", point_size=5)),
    ]
    lights = [
        r.DirectionalLight((-1, -2, -0.6), intensity=0.7, shadows=True, shadow_size=256),
        r.PointLight(np.add(origin, (-2, 1.5, 2)), color="orange", intensity=1.5),
        r.SpotLight(np.add(origin, (2, 3, 3)), (0, -1, -0.5), intensity=4, outer_angle=0.4),
    ]
    fog = r.Fog("#c0d0e0", start=6, end=25)
    scene = r.Scene(nodes, lights=lights, fog=fog, background="#c0d0e0", matrix=tf.translation(*origin))
    return scene, eye_at(*np.add(origin, (0.5, 3, 6.5)), target=np.add(origin, (0, 0.8, 0)), near=0.1)
