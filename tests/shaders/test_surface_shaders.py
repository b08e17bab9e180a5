"""A material's shader is given the right inputs, and what it assigns is lit like any surface."""

import numpy as np
import pytest
from staging import card, draw, noise, showcase, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.graph.color import to_linear
from renderer.shaders import dFdx, dot, fract, max, vec3

SIZE = (96, 72)
CAMERA = r.PerspectiveCamera(0.8, pose=tf.look_at((1, 2, 4), (0, 0, 0)))
FLAT_CAMERA = r.OrthographicCamera(4, pose=CAMERA.pose)
FLOOR = shapes.rectangle().replace(positions=[(-2, 0, 2), (2, 0, 2), (2, 0, -2), (-2, 0, -2)], normals=None)
PICTURE = r.Texture(noise(32, 32, 4, seed=2))


def show(surface, which):
    """One kernel for every input. Radiance has no negative numbers."""
    inputs = (
        vec3(surface.uv, surface.front),
        surface.position,
        surface.view,
        vec3(surface.pixel, 0),
        surface.normal,
        dFdx(surface.position),
        vec3(surface.roughness, surface.metallic, surface.alpha),
        surface.emissive,
    )
    surface.color = inputs[which] + 8


def seen(mesh, material, camera=CAMERA, **options):
    outputs = ("radiance", "depth", "normals", "uvs")
    return r.render(r.Node(mesh, material), camera, SIZE, samples=1, outputs=outputs, **options)


def points_of(frame):
    rows, columns = np.indices(frame.depth.shape) + 0.5
    screen = np.stack([columns, rows, np.where(np.isfinite(frame.depth), frame.depth, 1)], axis=-1)
    return frame.camera.unproject(screen.reshape(-1, 3), SIZE).reshape(screen.shape)


def close(ours, theirs, levels=1):
    assert np.abs(ours.color.astype(int) - theirs.color).max() <= levels


@pytest.mark.parametrize("camera", [CAMERA, FLAT_CAMERA], ids=["perspective", "orthographic"])
def test_the_inputs_are_those_of_the_frame(camera):
    material = unlit(shader=show, roughness=0.25, metallic=0.75, emissive="red", emissive_strength=3)
    found = []
    for which in range(8):
        material.uniforms = {"which": which}
        found.append((frame := seen(FLOOR, material, camera)).radiance[..., :3] - 8)
    hit, points = np.isfinite(frame.depth), points_of(frame)
    to_eye = camera.pose[:3, 3] - points if camera is CAMERA else camera.pose[:3, 2] + 0 * points
    rows, columns = np.indices(hit.shape) + 0.5
    expected = [
        np.dstack([frame.uvs, hit]),
        points,
        to_eye / np.linalg.norm(to_eye, axis=-1, keepdims=True),
        np.dstack([columns, rows, 0 * rows]),
        frame.normals,
    ]
    assert hit.sum() > 1000
    for ours, theirs in zip(found, expected, strict=False):
        np.testing.assert_allclose(ours[hit], theirs[hit], atol=1e-4)
    inner = hit & np.roll(hit, 1, 1) & np.roll(hit, -1, 1)
    inner[:, [0, -1]] = False
    np.testing.assert_allclose(found[5][inner], np.gradient(points, axis=1)[inner], atol=1e-4)
    assert np.allclose(found[6][hit], (0.25, 0.75, 1)) and np.allclose(found[7][hit], (3, 0, 0))


def test_a_back_face_is_not_front_and_its_normal_faces_the_eye():
    below = r.PerspectiveCamera(0.8, pose=tf.look_at((1, -2, 4), (0, 0, 0)))
    for which, channel, value in ((0, 2, 0), (4, 1, -1)):
        frame = seen(FLOOR, unlit(shader=show, uniforms={"which": which}, double_sided=True), below)
        assert frame.radiance[36, 48, channel] - 8 == pytest.approx(value)


def paint(surface, color=(1.0, 0.0, 0.0), rough=0.3):
    surface.color *= color
    surface.roughness, surface.metallic, surface.emissive = rough, 0.5, vec3(0, 0, 1)


@pytest.mark.parametrize("environment", [None, r.Environment([[1.0, 0.5]])])
def test_what_it_assigns_is_lit_as_a_material_would_be(environment):
    def picture(material):
        places = tf.translation([-1, 1], 0, 0)
        balls = r.Node(shapes.sphere(0.8), material, instances=places, tints=["white", "gray"])
        return r.render(r.Scene([balls], environment=environment), CAMERA, SIZE)

    plain = r.Material("red", roughness=0.3, metallic=0.5, emissive="blue", texture=PICTURE)
    close(picture(r.Material(shader=paint, texture=PICTURE)), picture(plain))


def test_it_lies_under_a_materials_finishes():
    def picture(*color, **options):
        ball = r.Node(shapes.sphere(0.8), r.Material(*color, clearcoat=1, transmission=0.5, **options))
        return r.render(r.Scene([ball, r.Node(FLOOR)]), CAMERA, SIZE)

    close(ours := picture(shader=paint), picture("red", roughness=0.3, metallic=0.5, emissive="blue"))
    assert ours.inspect(48, 30).shader_results["metallic"] == 0.5


def lambert(surface):
    surface.color *= sum(
        light.color * max(dot(surface.normal, light.direction), 0) for light in surface.lights
    )


def lambert_in_any_order(surface):
    count, total = len(surface.lights), vec3(0)
    for number in range(count):
        direction, color = surface.lights[(number + int(surface.pixel.x)) % count]
        total += color * max(dot(surface.normal, direction), 0)
    surface.color *= total


@pytest.mark.parametrize("shader", [lambert, lambert_in_any_order])
def test_its_own_lighting_has_the_falloff_and_shadows_of_ours(shader):
    def picture(material):
        nodes = [
            r.Node(FLOOR, material),
            r.Node(shapes.sphere(0.5), material, matrix=tf.translation(0, 0.7, 0)),
        ]
        lights = showcase()[0].lights
        lights[1].shadows = True
        return r.render(r.Scene(nodes, lights=lights, ambient=0), CAMERA, SIZE)

    close(picture(unlit("orange", shader=shader)), picture(r.Material("orange", shading="lambert")))


def first_light(surface):
    surface.color = surface.lights[0].color


def test_a_light_that_is_not_there_is_dark():
    frame = r.render(r.Scene([r.Node(FLOOR, unlit(shader=first_light))], lights=[]), CAMERA, SIZE)
    assert frame.color[36, 48].tolist() == [0, 0, 0, 255]
    assert frame.inspect(48, 36).shader_results["color"].tolist() == [0, 0, 0]


def textured(surface, picture):
    surface.color = picture.sample(surface.uv).rgb


@pytest.mark.parametrize("mapping", ["perspective", "affine", "bilinear"])
def test_it_samples_as_the_material_does_under_each_mapping(mapping):
    ours = r.render(
        r.Node(FLOOR, unlit(shader=textured, uniforms={"picture": PICTURE})), CAMERA, SIZE, mapping=mapping
    )
    close(ours, r.render(r.Node(FLOOR, unlit(texture=PICTURE)), CAMERA, SIZE, mapping=mapping))


def own_colors(surface):
    surface.color = surface.paint * surface.weight


@pytest.mark.parametrize("faces", [[[0, 1, 2, 3]], [[0, 2], [1, 3]], None], ids=["quad", "lines", "points"])
@pytest.mark.parametrize("options", [{}, {"alpha_mode": "blend"}, {"texture": r.Texture([[1.0]])}])
def test_attributes_are_interpolated_as_colours_are(faces, options):
    colors, options = np.random.default_rng(0).random((4, 3)), options | {"point_size": 9, "line_width": 3}
    mesh = r.Mesh(FLOOR.positions / 2, faces, uvs=FLOOR.uvs)
    own = mesh.replace(
        attributes={"weight": [0.5] * 4, "unread": np.ones((4, 4)), "paint": 2 * to_linear(colors)}
    )
    ours = r.render(r.Node(own, unlit(shader=own_colors, **options)), CAMERA, SIZE, mapping="affine")
    theirs = r.render(r.Node(mesh.replace(colors=colors), unlit(**options)), CAMERA, SIZE, mapping="affine")
    close(ours, theirs)
    assert len(np.unique(ours.color.reshape(-1, 4), axis=0)) > 4


def half(surface, alpha):
    if surface.position.x > 0:
        surface.alpha = alpha


def test_its_alpha_cuts_holes_in_the_picture_the_ids_and_the_shadow():
    def picture(mesh, material):
        roof = r.Node(mesh, material, matrix=tf.translation(0, 1, 0) @ tf.scaling(0.5))
        sun = r.DirectionalLight((0.3, -1, 0.5), shadows=True, shadow_distance=9)
        scene = r.Scene([r.Node(FLOOR), roof], lights=[sun])
        return r.render(scene, CAMERA, SIZE, samples=1, outputs=("color", "ids"))

    ours = picture(FLOOR, r.Material(shader=half, uniforms={"alpha": 0.0}, alpha_mode="mask"))
    theirs = picture(FLOOR.moved(np.minimum(FLOOR.positions, (0, 9, 9))), r.Material())
    whole = picture(FLOOR, r.Material())
    on_floor = (whole.ids == 0) & (theirs.ids == 0)
    assert (ours.ids != theirs.ids).sum() <= 1
    assert (np.abs(whole.color.astype(int) - theirs.color).max(axis=2)[on_floor] > 40).sum() > 50
    assert (np.abs(ours.color.astype(int) - theirs.color).max(axis=2) > 40).sum() <= 1


def test_its_alpha_blends_and_takes_no_id_where_it_is_clear():
    glass = unlit("white", shader=half, uniforms={"alpha": 0.5}, alpha_mode="blend")
    scene = r.Scene([r.Node(FLOOR, glass)], background="black")
    assert r.render(scene, CAMERA, SIZE).color[40, [30, 66], 0].tolist() == [255, 188]
    glass.uniforms = {"alpha": 0.0}
    assert r.render(scene, CAMERA, SIZE, outputs=("color", "ids")).ids[40, [30, 66]].tolist() == [0, -1]


def tilt(surface, normal):
    surface.normal = normal


@pytest.mark.parametrize("outputs", [("normals",), ("color", "normals")])
def test_the_normals_output_has_its_normal_unless_that_is_no_direction(outputs):
    for given, expected in (((3, 4, 0), (0.6, 0.8, 0)), ((0, 0, 0), (0, 1, 0)), ((np.nan, 1, 1), (0, 1, 0))):
        node = r.Node(FLOOR, r.Material(shader=tilt, uniforms={"normal": given}))
        normal = r.render(node, CAMERA, SIZE, samples=1, outputs=outputs).normals[36, 48]
        np.testing.assert_allclose(normal, expected, atol=1e-6)


def test_a_mesh_without_uvs_gives_a_warning():
    node = r.Node(FLOOR.replace(uvs=None), unlit(shader=textured, uniforms={"picture": r.Texture([[1.0]])}))
    with pytest.warns(r.RendererWarning, match="in textured: uv is .0, 0. on a mesh that has no uvs"):
        assert r.render(node, CAMERA, SIZE).color[36, 48, 0] == 255


def returns(surface):
    return vec3(fract(surface.uv.x))


def misspelt(surface):
    surface.colour = 1


@pytest.mark.parametrize(
    ("shader", "message"),
    [(returns, "returns nothing"), (misspelt, "no attribute 'colour'"), (tilt, "'normal' is not given")],
)
def test_a_mistake_names_its_place(shader, message):
    with pytest.raises(
        r.RendererError, match=rf"test_surface_shaders.py, line \d+, in {shader.__name__}.*{message}"
    ):
        draw(r.Scene([card(unlit(shader=shader))]))
