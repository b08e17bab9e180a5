"""Sends bad values through every public constructor, and on into a render. Only a refusal may come out.

    RENDERER_CHECK_BOUNDS=1 python tests/support/hostile.py [SEED [MIXTURES]]

First each argument takes each bad value in turn. Then seeded mixtures of those that were accepted meet
each other. Faults are printed, and make the exit status 1.
"""

import faulthandler
import itertools
import sys
import traceback
import warnings

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf


def with_one(value):
    """Spoils a number, or one element of an array."""

    def spoil(good, random):
        array = np.array(good, float)
        array.flat[random.integers(array.size)] = value
        return array if array.ndim else value

    return spoil


def read_only(good, _):
    return np.broadcast_to(good, np.shape(good))


NUMERIC = {
    **{
        f"one {value}": with_one(value)
        for value in (np.nan, np.inf, -np.inf, 1e30, -1e30, 1e300, 1e-30, 0.0, -1.0)
    },
    **{
        f"times {factor}": lambda good, _, f=factor: np.multiply(good, f)
        for factor in (1e30, 1e9, 1e-30, 1e-320, 0, -1)
    },
    "empty": lambda good, _: np.atleast_1d(good)[:0],
    "one short": lambda good, _: np.atleast_1d(good)[..., 1:],
    "one more axis": lambda good, _: np.asarray(good)[None],
    "strided": lambda good, _: np.stack([good, good], axis=-1)[..., 0],
    "reversed": lambda good, _: np.flip(good),
    "Fortran": lambda good, _: np.asfortranarray(good),
    "read-only": read_only,
    "big-endian": lambda good, _: np.asarray(good).astype(np.asarray(good).dtype.newbyteorder(">")),
    **{
        kind: lambda good, _, k=kind: np.asarray(good).astype(k)
        for kind in ("float16", "int64", "bool", "complex64", "object")
    },
}
ANY = {
    repr(value)[:12]: lambda good, _, v=value: v
    for value in (None, "x", b"x", True, -1, 10**400, float("nan"), [], [[1], [2, 3]], {}, [None], print)
}
POISONS = NUMERIC | ANY

IMAGE = np.random.default_rng(0).random((5, 3, 4))
CORNERS = [(-2.0, -2, 0), (2, -2, 0.5), (2, 2, 0), (-2, 2, -1)]
UVS = [(0.0, 1), (1, 1), (1, 0), (0, 0)]
BACK = tf.look_at((0.5, 1, 4), (0, 0, 0))
K = [[30.0, 0, 20], [0, 30, 10], [0, 0, 1]]
VIEWS = [
    (r.PerspectiveCamera, {"fov_y": 1.0, "near": 0.5, "far": 50.0, "pose": BACK}),
    (r.OrthographicCamera, {"height": 4.0, "near": 0.5, "far": 50.0, "pose": BACK}),
    (r.PerspectiveCamera.from_opencv, {"K": K, "size": (40, 20), "R": np.eye(3), "t": (0.0, 0, 4)}),
    None,  # the camera that `render` supplies
]
OUTPUTS = ("color", "depth", "ids", "faces", "normals", "uvs")


def texture(make, filter, wrap):
    return make(r.Texture, image=IMAGE, filter=filter, wrap=wrap, transform=np.eye(3), uv_set=0)


def surfaces(make):
    """Meshes of each kind, under materials of each kind."""
    attributes = {"uvs": UVS, "uvs2": UVS, "normals": [(0.0, 0.2, 1)] * 4, "colors": np.full((4, 4), 0.9)}
    quad = make(r.Mesh, positions=CORNERS, faces=[(0, 1, 2, 3)], **attributes)
    plain = r.Texture(IMAGE, uv_set=1)
    maps = dict.fromkeys(("metallic_roughness_texture", "occlusion_texture", "emissive_texture"), plain)
    numbers = dict.fromkeys(
        ("metallic", "roughness", "normal_scale", "occlusion_strength", "emissive_strength"), 0.5
    )
    paint = make(r.Material, color=(1, 0.5, 0.2), emissive=(0.1, 0, 0), shading="pbr", **maps, **numbers)
    paint.texture, paint.normal_texture = (
        texture(make, "anisotropic", "repeat"),
        texture(make, "mipmap", "mirror"),
    )
    lace = make(r.Material, alpha_mode="mask", alpha_cutoff=0.3, double_sided=True, fog=True)
    lace.texture = texture(make, "nearest", "repeat")
    glass = r.Material(alpha_mode="blend", shading="lambert", texture=texture(make, "linear", "clamp"))
    wire = make(r.Material, line_width=2.0, point_size=3.0, tinted=True, cast_shadows=True)
    places = tf.translation([-1, 1], 0, [1, -1]) @ tf.rotation_y([1.2, -0.4])
    return [
        make(r.Node, mesh=quad, material=paint, matrix=np.eye(4), name="", visible=True),
        r.Node(quad, lace, matrix=make(tf.rotation, axis=(1.0, 0, 0), angle=1.0, about=(0.0, 0, 1))),
        r.Node(quad, glass, matrix=make(tf.translation, x=0.0, y=0.0, z=2.0)),
        r.Node(make(r.Mesh, positions=CORNERS, faces=[(0, 2), (1, 3)]), wire),
        r.Node(make(r.Mesh, positions=CORNERS, faces=[(0,), (2,)]), wire),
        make(
            r.Node,
            children=[r.Node(quad), r.Node(shapes.box())],
            instances=places,
            tints=np.full((2, 3), 0.5),
        ),
        r.Node(make(quad.smoothed, crease_angle=1.0), matrix=make(tf.scaling, x=0.5, y=1.0, z=1.0)),
    ]


def lit(make, nodes):
    sun = make(
        r.DirectionalLight, direction=(1.0, -1, -1), shadows=True, shadow_distance=20.0, shadow_size=64
    )
    bulb = make(r.PointLight, position=(0.0, 1, 2), color=(1.0, 1, 1), intensity=2.0, range=9.0)
    spot = make(r.SpotLight, position=(0.0, 0, 3), direction=(0.0, 0, -1), inner_angle=0.2, outer_angle=0.6)
    ambient = make(r.Ambient, sky=(1.0, 1, 1), ground=(0.2, 0.2, 0.2), intensity=0.3)
    fog = make(r.Fog, color=(0.5, 0.5, 0.5), start=1.0, end=20.0)
    around = {"lights": [sun, bulb, spot], "ambient": ambient, "fog": fog, "background": (0.1, 0.2, 0.3)}
    return make(r.Scene, children=nodes, matrix=np.eye(4), cameras=[], animations=[], **around)


def trial(make, random, view):
    """Build a scene and draw it. `make(function, **arguments)` calls the function, perhaps with worse."""
    scene, samples = lit(make, surfaces(make)), int(random.choice([1, 4]))
    options = {
        "scene": scene,
        "mapping": str(random.choice(["perspective", "affine", "bilinear"])),
        "outputs": OUTPUTS,
        "shadows": True,
        "wireframe": random.random() < 0.1,
    }
    if VIEWS[view] is None:
        frame = make(r.render, camera=None, size=(9, 9), samples=samples, threads=1, **options)
    else:
        camera = make(VIEWS[view][0], **VIEWS[view][1])
        frame = make(
            make(r.Renderer, size=(37, 21), samples=samples, threads=2).render, camera=camera, **options
        )
    assert not np.isnan(frame.depth).any(), "a depth is NaN"
    assert np.isfinite(frame.normals).all(), "a normal is not finite"
    assert np.isin(frame.faces, range(-1, 6)).all(), "a face does not exist"


def attempt(chosen, view, seed, sites=None):
    """A trial with poisons chosen by `(call, function, argument)`: "drawn", "refused" or a fault."""
    random, calls = np.random.default_rng(seed), itertools.count()

    def make(function, **arguments):
        call = next(calls)
        for name, good in arguments.items():
            site = (call, function.__qualname__, name)
            if sites is not None:
                sites.setdefault(site, (good, []))[1].append(view)
            if site in chosen:
                with warnings.catch_warnings(action="ignore"):
                    arguments[name] = POISONS[chosen[site]](good, random)
        return function(**arguments)

    try:
        trial(make, random, view)
    except r.RendererError:
        return "refused"
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{error!r} at {place.filename}:{place.lineno}"
    return "drawn"


def main(seed=0, mixtures=100):
    faulthandler.enable()
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", r.RendererWarning)
    sites, outcomes, accepted, random = {}, [], [], np.random.default_rng(seed)
    for view in range(len(VIEWS)):
        assert (outcome := attempt({}, view, seed, sites)) == "drawn", outcome

    def run(chosen):
        case = chosen, int(random.choice(sites[next(iter(chosen))][1])), (seed, len(outcomes))
        outcomes.append(outcome := attempt(*case))
        if outcome not in ("drawn", "refused"):
            print(f"{outcome}, from attempt{case}", flush=True)
        return outcome

    for site, (good, _) in sites.items():
        numeric = np.asarray(good).dtype.kind in "iuf" and np.size(good)
        accepted += [(site, name) for name in (POISONS if numeric else ANY) if run({site: name}) == "drawn"]
    for _ in range(mixtures):
        run(dict(accepted[index] for index in random.integers(len(accepted), size=6)))
    drawn, refused = outcomes.count("drawn"), outcomes.count("refused")
    print(f"{drawn} drawn, {refused} refused, {len(outcomes) - drawn - refused} faults")
    return int(drawn + refused < len(outcomes))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
