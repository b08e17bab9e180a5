"""Levels of detail, stated in metres so that the parts of one model change together."""

import numpy as np

import renderer as r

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


def replaced(mesh: r.Mesh, near: r.Material, far: r.Material, *levels: Level, name: str = "") -> r.Node:
    """The same, but the coarser meshes have another material."""
    used = mesh.positions[mesh.faces.ravel()]
    unseen = r.Mesh([used.min(axis=0), used.max(axis=0)], [(0, 1, 1)])  # no area, but the mesh's box
    return r.Node(
        children=[detailed(mesh, near, (levels[0][0], None), name=name), detailed(unseen, far, *levels)]
    )


def thin(mesh: r.Mesh, width: float, color: str, *, levels: int = 5, cast_shadows: bool = True) -> r.Node:
    """Rods that fade with distance. Under a pixel wide they would break into dots, so they grow wider
    along their normals, and as much more see-through.
    """
    coarser: list[Level] = []
    first = width / _MARGIN
    for level in range(levels):
        factor = _WIDENING ** (level + 1)
        wider = mesh.positions + np.array(mesh.normals) * (factor - 1) * width * 0.6
        faint = np.tile((1, 1, 1, 1 / factor), (len(wider), 1))
        coarser.append((first * _WIDENING**level, mesh.replace(positions=wider, colors=faint)))
    solid = r.Material(color, shading="lambert", cast_shadows=cast_shadows)
    faded = r.Material(color, shading="lambert", alpha_mode="blend")
    return replaced(mesh, solid, faded, *coarser, (first * _WIDENING**levels, None))
