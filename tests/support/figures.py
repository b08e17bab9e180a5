"""Hypothesis strategies for geometric figures, and the settings that make their tests repeatable."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=25)

SQUARE = np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])

dimensions = st.integers(1, 4)
angles = st.floats(-7, 7)
sizes = st.sampled_from([1e-6, 1e-3, 1, 1e3, 1e6])
multiples = st.sampled_from([-1e9, -2.5, -1, 1e-9, 0.3, 7])


def reals(*shape, limit=10):
    return arrays(float, shape, elements=st.floats(-limit, limit, width=32), fill=st.nothing())


def whole(*shape, limit=5):
    """Small whole numbers, among which a determinant is either zero or at least 1."""
    return arrays(int, shape, elements=st.integers(-limit, limit), fill=st.nothing())


def is_singular(matrix):
    return round(np.linalg.det(matrix)) == 0


def vectors(length):
    return whole(length).filter(np.any)


@st.composite
def matrices(draw, n):
    """Invertible `(n + 1, n + 1)`: triangular factors with nothing zero on the diagonal, rows shuffled."""
    entries = draw(whole(n + 1, n + 1, limit=2))
    diagonal = draw(arrays(int, n + 1, elements=st.sampled_from([1, -1, 2])))
    product = (np.tril(entries, -1) + np.eye(n + 1)) @ (np.triu(entries, 1) + np.diag(diagonal))
    return product[draw(st.permutations(range(n + 1)))]


def frames(n):
    """`n + 2` vectors in general position, which are often at infinity."""
    return matrices(n).map(lambda basis: np.vstack([basis, basis.sum(axis=0)]))


@st.composite
def convex_quads(draw):
    """Four points along two crossing diagonals, wound either way."""
    first, between = draw(angles), draw(st.floats(0.3, 2.8)) * draw(st.sampled_from([1, -1]))
    directions = first + np.array([0, between, np.pi, np.pi + between])
    reach = draw(arrays(float, (4, 1), elements=st.floats(0.2, 5), fill=st.nothing()))
    return draw(reals(2)) + reach * np.column_stack([np.cos(directions), np.sin(directions)])
