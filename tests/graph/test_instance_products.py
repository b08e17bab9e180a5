"""Instances within instances: many parents are multiplied by a kernel, and few by NumPy."""

import numpy as np
import pytest

import renderer as r


@pytest.mark.parametrize("parents", [1, 7, 300])
@pytest.mark.parametrize("each", [0, 1, 3])
@pytest.mark.parametrize("are_shared", [True, False])
def test_each_copy_is_its_parent_times_its_instance(parents, each, are_shared):
    random = np.random.default_rng(0)
    above = random.normal(size=(parents, 4, 4))
    own = random.normal(size=(each, 4, 4) if are_shared else (parents, each, 4, 4))
    node = r.Node(instances=own)
    found = r.Node(children=[node], instances=above).world_matrices(node)
    np.testing.assert_allclose(found, (above[:, None] @ own).reshape(-1, 4, 4), atol=1e-12)
