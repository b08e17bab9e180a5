"""Levels of detail, stated in metres so that the parts of one model change together."""

import numpy as np

import renderer as r

from .parts import matte

Level = tuple[float, r.Mesh | None]
"""Once a pixel spans so many metres, draw this mesh, or nothing."""

_WIDENING = 1.6  # from each level of a thin thing to the next
_MARGIN = 1.25  # pixels that its middle keeps, so that its far end has one too


def detailed(mesh: r.Mesh, material: r.Material, *levels: Level, name: str = "") -> r.Node:
    """A node that is drawn from coarser meshes farther off."""
    diagonal = float(np.linalg.norm(np.ptp(mesh.positions[mesh.faces.ravel()], axis=0)))
    return r.Node(
        mesh, material, levels_of_detail=[(diagonal / metres, it) for metres, it in levels], name=name
    )


def with_far_material(near: r.Node, far: r.Material, *levels: Level) -> r.Node:
    """`near`, with a child in another material whose levels take over where its own end."""
    assert near.mesh is not None
    used = near.mesh.positions[near.mesh.faces.ravel()]
    unseen = r.Mesh([used.min(axis=0), used.max(axis=0)], [(0, 1, 1)])  # no area, but the mesh's box
    near.add(detailed(unseen, far, *levels))
    return near


def evened(mesh: r.Mesh, roundness: float) -> r.Mesh:
    """With normals turned upwards, since a sunlit side under a pixel wide would show as dashes."""
    return mesh.replace(normals=np.array(mesh.normals) * roundness + (0, 1, 0))


def thin(mesh: r.Mesh, width: float, color: str, *, levels: int = 5, cast_shadows: bool = True) -> r.Node:
    """Rods that fade with distance. Under a pixel wide they would break into dots, so they grow wider
    along their normals, and as much more see-through.
    """
    normals, first = np.array(mesh.normals), width / _MARGIN
    faded: list[Level] = []
    for level in range(levels):
        factor = _WIDENING ** (level + 1)
        wider = mesh.positions + normals * (factor - 1) * width * 0.6
        faint = np.tile((1, 1, 1, 1 / factor), (len(wider), 1))
        faded.append((first * _WIDENING**level, evened(mesh, 0.1).replace(positions=wider, colors=faint)))
    solid = matte(color, cast_shadows=cast_shadows)
    near = detailed(
        mesh, solid, (first / 4, evened(mesh, 0.9)), (first / 2.2, evened(mesh, 0.25)), (first, None)
    )
    return with_far_material(
        near, matte(color, alpha_mode="blend"), *faded, (first * _WIDENING**levels, None)
    )
