"""A material with shaders: edits, endless loops, other processes, and the inspector."""

import gc
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from staging import card, draw, noise, showcase, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.compiler import kernel
from renderer.shaders import dot, sin, vec3

CAMERA = r.PerspectiveCamera(0.8, pose=tf.look_at((1, 2, 4), (0, 0, 0)))
TINT = [1.0, 0.0, 0.0]


def tinted(surface, level=1.0):
    surface.color = vec3(TINT) * level


def raised(vertex):
    vertex.position.y += 30 * TINT[1]


def color_of(scene):
    return draw(scene).color[4, 4, :3].tolist()


def test_a_new_uniform_compiles_nothing(monkeypatch):
    scene = r.Scene([card(material := unlit(shader=tinted))])
    assert color_of(scene) == [255, 0, 0]
    monkeypatch.setattr(kernel.Kernel, "_load", None)
    material.uniforms = {"level": 0.5}
    assert color_of(scene) == [188, 0, 0]
    with pytest.raises(r.RendererError, match=r"in place: write `material.uniforms = .*'level'"):
        material.uniforms["level"] = 0.0
    with pytest.raises(r.RendererError, match=r"in place: .*'level'"):
        material.uniforms.update(level=0.0)


def test_an_edited_constant_shows_in_old_scenes_and_new_but_not_in_an_old_frame(monkeypatch):
    node = card(unlit(shader=tinted, vertex_shader=raised), (0, 0, 60, 60))
    before = draw(scene := r.Scene([node]))
    monkeypatch.setitem(globals(), "TINT", [0.0, 0.0, 1.0])
    assert color_of(r.Scene([node])) == color_of(scene) == [0, 0, 255]
    low = scene.bounds()[0, 1]
    TINT[1] = 1.0
    assert scene.bounds()[0, 1] == low + 30
    assert before.inspect(4, 4).shader_results["color"].tolist() == [1, 0, 0]


def sampled(surface, picture):
    surface.color = picture.sample(surface.uv * 0 + 1.25).rgb


def test_an_edit_to_a_texture_in_the_uniforms_shows():
    picture = r.Texture([[1.0, 0.0]], filter="nearest")
    before = draw(scene := r.Scene([card(unlit(shader=sampled, uniforms={"picture": picture}))]))
    picture.wrap = "clamp"
    assert (before.color[4, 4, 0], color_of(scene)[0]) == (255, 0)
    assert before.inspect(4, 4).shader_results["color"][0] == 1


def test_an_edit_to_a_texture_that_the_shader_names_shows():
    picture = r.Texture([[1.0, 0.0]], filter="nearest")
    scene = r.Scene([card(unlit(shader=lambda surface: sampled(surface, picture)))])
    assert color_of(scene)[0] == 255
    picture.wrap = "clamp"
    assert color_of(scene)[0] == 0


def test_a_dropped_mesh_is_freed_though_its_material_lives():
    node = card(unlit(vertex_shader=raised))
    draw(node)
    old, node.mesh = weakref.ref(node.mesh), shapes.box()
    draw(node)
    gc.collect()
    assert old() is None


def slow(thing, turns):
    total = 0.0
    for turn in range(turns):
        if thing.uv.x >= 0:
            total = sin(total + turn + thing.uv.y)
    thing.color = vec3(total * 0 + 1)


@pytest.mark.parametrize("kind", ["shader", "vertex_shader"])
def test_an_endless_loop_is_an_error_only_while_it_is_drawn(kind):
    scene = r.Scene([node := card(unlit(**{kind: slow}, uniforms={"turns": 2**30}))])
    for _ in range(2):
        with pytest.raises(r.RendererError, match=r"(?s)in slow: this loop has not ended.*range\(turns\)"):
            draw(scene)
    if kind == "shader":
        node.matrix = tf.translation(1e4, 0, 0)
        draw(scene)
        node.matrix = np.eye(4)
    node.material.uniforms = {"turns": 2}
    assert color_of(scene) == [255, 255, 255]


def test_an_endless_loop_in_a_cut_out_is_an_error_for_depth_alone():
    def slow_holes(surface, turns):
        slow(surface, turns)
        surface.alpha = surface.color.r

    node = card(unlit(shader=slow_holes, uniforms={"turns": 2**30}, alpha_mode="mask"))
    with pytest.raises(r.RendererError, match="this loop has not ended"):
        draw([node], outputs=("depth",))


@pytest.mark.skipif(sys.platform == "win32", reason="a signal cannot be sent to a thread")
@pytest.mark.parametrize("kind", ["shader", "vertex_shader"])
@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_a_slow_shader(kind):
    node = r.Node(shapes.sphere(2, segments=600, rings=300), unlit(**{kind: slow}, uniforms={"turns": 1}))
    r.render(node, CAMERA, (64, 64))
    node.material.uniforms = {"turns": 10**6}  # for many minutes
    timer = threading.Timer(0.2, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        r.render(node, CAMERA, (1000, 1000))


def test_shaders_that_pickle_cannot_name_reach_another_process():
    height = 0.5

    def local(surface, picture):
        surface.color = picture.sample(surface.uv).rgb * surface.shade * height

    def lifted(vertex):
        vertex.position.y += height

    mesh = shapes.box().replace(attributes={"shade": np.linspace(0, 1, 24)})
    material = unlit(shader=local, vertex_shader=lifted, uniforms={"picture": r.Texture(noise(4, 4))})
    here = r.render(scene := r.Scene([r.Node(mesh, material)]), CAMERA, (48, 36))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (there,) = r.render_many(scene, [CAMERA], (48, 36), executor=pool)
    np.testing.assert_array_equal(there.color, here.color)
    assert str(pickle.loads(pickle.dumps(here)).inspect(24, 14)) == str(here.inspect(24, 14)) != "None"


def test_a_scene_without_shaders_does_not_load_them():
    program = (
        "import sys, renderer as r; r.render(r.Node(r.shapes.box(), r.Material()), size=(8, 8))"
        ".inspect(4, 4); "
        "print([name for name in sys.modules if 'renderer' in name and name.endswith('shaders')])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def chatty(surface, picture):
    total = picture.sample(surface.uv * 3).rgb * surface.weight
    for light in surface.lights:
        total += light.color * max(dot(surface.normal, light.direction), 0)
    print("at", surface.pixel, surface.front)
    surface.color = total * surface.color + abs(surface.position * surface.view) / 9


def chatty_vertex(vertex):
    print("vertex", vertex.weight)
    vertex.position.y += 0.1


@pytest.mark.parametrize("options", [{}, {"mapping": "affine", "shadows": False}])
def test_the_inspector_runs_it_as_python_and_gets_the_pixels_colour(options, capsys):
    mesh = shapes.box(2, 0.5, 2).replace(attributes={"weight": np.arange(24) / 24})
    material = unlit(
        shader=chatty, vertex_shader=chatty_vertex, uniforms={"picture": r.Texture(noise(64, 64))}
    )
    slabs = r.Node(mesh, material, instances=tf.translation([-1.1, 1.1], 0, 0), tints=["white", "orange"])
    ball = r.Node(shapes.sphere(0.6), matrix=tf.translation(1.5, 1.2, 0.5))
    scene = r.Scene([ball, slabs], lights=showcase()[0].lights)
    scene.lights[1].shadows = True
    frame = r.render(scene, CAMERA, (96, 72), samples=1, outputs=("radiance", "ids"), **options)
    scene.lights, suns = [], []
    assert capsys.readouterr().out == ""
    for y, x in np.argwhere(frame.ids > 0)[::97].tolist():
        found = frame.inspect(x, y)
        np.testing.assert_allclose(found.shader_results["color"], frame.radiance[y, x, :3], atol=1e-5)
        *vertices, pixel = capsys.readouterr().out.splitlines()
        assert (len(vertices), pixel) == (4, f"at vec2({x + 0.5}, {y + 0.5}) True")
        suns.append(found.shader_inputs["lights"][0, 1, 0])
    assert (min(suns) == 0) == (not options) and max(suns) > 0.5
    assert {"in uv", "in weight", "in lights[2]", "out color"} <= dict(found.rows()).keys()
    assert frame.inspect(*np.argwhere(frame.ids == 0)[0][::-1]).shader_inputs == {}
