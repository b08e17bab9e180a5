"""Users' subclasses of `Node`, written in the usual ways of Python."""

import copy
import pickle

import pytest
from staging import card, draw, unlit

import renderer as r
from renderer import transforms as tf


class CopiesItself(r.Scene):
    def __copy__(self):
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __getstate__(self):
        return vars(self).copy()


COPIERS = [copy.copy, copy.deepcopy, lambda node: pickle.loads(pickle.dumps(node))]


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_of_all_attributes_has_children_of_its_own(copier):
    original = CopiesItself()
    original.add(r.Node(name="a"), r.Node(name="b"))
    other = copier(original)
    original.remove(original.children[0])
    other.remove(other.children[1])
    assert [[child.name for child in node.children] for node in (original, other)] == [["b"], ["a"]]


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_of_all_attributes_draws_its_own_edits(copier):
    original = CopiesItself([card(unlit("red"))], background="black")
    draw(original)
    other = copier(original)
    other.children, other.background = [], "blue"
    assert [draw(scene).color[4, 4, :3].tolist() for scene in (original, other)] == [[255, 0, 0], [0, 0, 255]]


def test_children_and_instances_may_be_properties():
    class Pair(r.Node):
        children = property(lambda self: (leaf,))
        instances = property(lambda self: tf.translation([0, 20], 0, 0))

    leaf = card(unlit(), (0, 0, 9, 9))
    assert draw([Pair()], outputs=("ids",)).ids[4, [4, 14, 24]].tolist() == [0, -1, 1]


def test_a_matrix_may_be_assigned_before_the_base_is_made():
    class Early(r.Node):
        def __init__(self):
            self.matrix = tf.scaling(2)
            super().__init__(matrix=self.matrix)

    assert Early().matrix[0, 0] == 2
