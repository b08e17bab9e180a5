"""From pixels back to nodes, and why a node has no pixels."""

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf

FLAT = r.Material(shading="unlit")
SQUARE = shapes.rectangle()


def from_above(scene, size, outputs=("ids",)):
    """One pixel to a unit, with the pixel in row `j` and column `i` at `(i, -j)`."""
    pose = tf.translation((size[0] - 1) / 2, -(size[1] - 1) / 2, 5)
    return r.Renderer(size).render(scene, r.OrthographicCamera(size[1], pose=pose), outputs=outputs)


def along(x, y, count):
    return [tf.translation(x * i, -y * i, 0) for i in range(count)]


@pytest.fixture
def street():
    """Three cars, a row each: a body and two wheels. The same wheel is the spare in the fourth column."""
    wheel = r.Node(SQUARE, FLAT, name="wheel")
    axle = r.Node(children=[wheel], matrix=tf.translation(1, 0, 0), instances=along(1, 0, 2))
    cars = r.Node(children=[r.Node(SQUARE, FLAT, name="body"), axle], instances=along(0, 1, 3), name="cars")
    nothing = r.Node(SQUARE, FLAT, instances=np.empty((0, 4, 4)))
    return r.Scene([cars, nothing, r.Node(children=[wheel], matrix=tf.translation(3, 0, 0), name="spare")])


def test_ids_are_exact_for_a_million_copies():
    row = r.Node(SQUARE, FLAT, instances=along(1, 0, 1000))
    frame = from_above(r.Node(children=[row], instances=along(0, 1, 1000)), (1000, 1000))
    numbers = np.arange(1_000_000).reshape(1000, 1000)
    np.testing.assert_array_equal(frame.ids - frame.ids[0, 0], numbers)
    np.testing.assert_array_equal(frame.copies(row), numbers)
    assert frame.identify(frame.ids[-1, -1]) == (row, 999_999)


def test_an_id_leads_to_the_copy_that_stands_there(street):
    frame = from_above(street, (4, 3))
    assert len(set(frame.ids[frame.ids >= 0])) == 10
    for row, column in np.argwhere(frame.ids >= 0):
        node, copy = frame.identify(frame.ids[row, column])
        assert node.name == ("wheel" if column else "body")
        np.testing.assert_allclose(street.world_matrices(node)[copy, :2, 3], (column, -row))


def test_masks_and_copies_take_in_the_subtree(street):
    frame = from_above(street, (4, 3))
    assert frame.copies("cars").tolist() == [[0, 0, 0, -1], [1, 1, 1, -1], [2, 2, 2, -1]]
    assert frame.copies("wheel").tolist() == [[-1, 0, 1, 6], [-1, 2, 3, -1], [-1, 4, 5, -1]]
    assert np.argwhere(frame.mask("spare")).tolist() == [[0, 3]]
    assert np.argwhere(frame.mask(street.find("cars"), 1)).tolist() == [[1, 0], [1, 1], [1, 2]]
    np.testing.assert_array_equal(frame.mask(street), frame.ids >= 0)


def test_ids_do_not_depend_on_what_is_in_view_or_hidden(street):
    whole = from_above(street, (4, 3)).ids
    np.testing.assert_array_equal(from_above(street, (4, 1)).ids, whole[:1])
    street.find("body").visible = False
    np.testing.assert_array_equal(from_above(street, (4, 3)).ids[:, 1:], whole[:, 1:])


def test_a_frame_answers_for_the_scene_as_it_was(street):
    frame, cars = from_above(street, (4, 3), ("color",)), street.find("cars")
    cars.instances = along(0, 2, 2)
    street.remove(cars)
    from_above(street, (4, 3))
    assert frame.mask(cars).sum() == 9
    np.testing.assert_allclose(frame.points()[2, 1], (1, -2, 0), atol=1e-5)
    assert frame.outputs == ("color",)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda frame: frame.identify(-1), "nothing is drawn"),
        (lambda frame: frame.identify(10_000), "belongs to nothing"),
        (lambda frame: frame.identify(1.5), "whole number"),
        (lambda frame: frame.mask("weel"), "did you mean 'wheel'"),
        (lambda frame: frame.mask(r.Node()), "not in this scene"),
        (lambda frame: frame.mask("cars", 3), "copy must be from 0 to 2"),
        (lambda frame: frame.depth, r"outputs=\('ids', 'depth'\)"),
        (lambda frame: frame.picture("dept"), "did you mean 'depth'"),
    ],
)
def test_a_bad_question_is_named(street, ask, message):
    with pytest.raises(r.RendererError, match=message):
        ask(from_above(street, (4, 3)))


def card(z=-3, matrix=None, material=FLAT, **more):
    return r.Node(
        SQUARE, material, matrix=tf.translation(0, 0, z) @ (np.eye(4) if matrix is None else matrix), **more
    )


def explained(nodes, node=None):
    return r.Renderer((32, 32)).render(r.Scene(nodes), r.PerspectiveCamera(near=1, far=10)).explain(node)


@pytest.mark.parametrize(
    ("node", "reason"),
    [
        (card(3), "all faces are behind the camera"),
        (card(-0.5), "all faces are clipped by the near plane, at 1"),
        (card(-20), "all faces are clipped by the far plane, at 10"),
        (card(matrix=tf.translation(9, 0, 0)), "all faces are outside the field of view"),
        (card(matrix=tf.rotation_y(np.pi)), "all faces are facing away"),
        (card(matrix=tf.scaling(1, 1, -1)), "all faces are facing away"),
        (card(matrix=tf.rotation_y(np.pi / 2)), "all faces are edge-on"),
        (card(matrix=tf.scaling(1e-3, 1e-3, 1)), "all faces are too small"),
        (card(material=r.Material("#ffffff10", shading="unlit", alpha_mode="mask")), "all faces are cut out"),
        (card(visible=False), "visible=False"),
        (card(instances=np.empty((0, 4, 4))), "zero instances"),
        (r.Node(), "no node with a mesh"),
        (r.Node(shapes.box(6, 6, 6), FLAT), "may be inside the mesh"),
    ],
)
def test_an_empty_frame_says_why(node, reason):
    assert reason in explained([node])


def test_several_reasons_get_their_shares():
    text = explained([card(3), card(4), card(5), card(-20)])
    assert "75% of the faces are behind" in text
    assert "25% of the faces are clipped by the far plane" in text


def test_a_node_that_is_covered_says_so_and_one_that_is_seen_says_how_much():
    nodes = [card(-2, tf.scaling(9, 9, 1), name="wall"), card(name="card")]
    assert "covered by something nearer" in explained(nodes, "card")
    assert explained(nodes, "wall").startswith("1,024 of 1,024 pixels show 'wall'")


def test_a_scene_with_no_light_says_so():
    scene = r.Scene([card(material=r.Material(shading="lambert"))], lights=[], ambient=0)
    assert "check the lights" in r.Renderer((32, 32)).render(scene, r.PerspectiveCamera()).explain()
