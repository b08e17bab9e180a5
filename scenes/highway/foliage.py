"""The two trees, 1 high, each at six levels of detail.

A tree is a solid core in a coat of leaves. Each finer level splits every leaf into four, which lie where
it lay and share its shade, so little changes on the screen. Solid leaves draw much sooner than cut-out ones.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

import renderer as r
from renderer import shapes

from .noise import dice
from .parts import Array, rods, unit

_BARK = (0.5, 0.42, 0.8)  # of the farthest trunks, which take the leaves' tint and must still look brown
_UP = np.array([0, 1, 0])


class Tree(NamedTuple):
    """Levels of detail, finest first. `leaves` lie over the first `crown`, which casts their shadow."""

    crown: list[r.Mesh]
    leaves: list[r.Mesh]


class _Leaves(NamedTuple):
    """`(N, 3)` each, but for `shade`."""

    middle: Array
    along: Array  # from there to the tip
    across: Array
    normal: Array  # of the crown, so that it is lit as a whole
    shade: Array

    def split(self, random: np.random.RandomState) -> "_Leaves":
        middle, along, across, normal, shade = (np.repeat(it, 4, axis=0) for it in self)
        quarters = [(0.7, 0), (-0.7, 0), (0, 0.85), (0, -0.85)]
        forwards, sideways = np.resize(quarters, (len(shade), 2)).T[..., None]
        shift, twist, roll, lean = random.uniform(-1, 1, (4, len(shade), 3))
        size = np.linalg.norm(across, axis=1, keepdims=True)
        return _Leaves(
            middle + forwards * along + sideways * across + 0.4 * size * shift,
            0.54 * (along + 0.8 * size * twist),
            0.54 * (across + 0.4 * size * roll),
            unit(normal + 0.3 * lean),
            shade * random.uniform(0.88, 1.12, len(shade)),
        )

    def mesh(self, outline: list[tuple[float, float]]) -> r.Mesh:
        forwards, sideways = np.transpose(outline)[..., None, None]
        points = (self.middle + forwards * self.along + sideways * self.across).swapaxes(0, 1).reshape(-1, 3)
        faces = np.arange(len(points)).reshape(-1, len(outline))
        mesh = r.Mesh(points, faces, normals=np.repeat(self.normal, len(outline), axis=0))
        return _shaded(mesh, (self.shade[:, None] * (1 + 0.07 * forwards.ravel())).ravel())


@cache
def broadleaf() -> Tree:
    """A crown of several lobes."""
    random, centre = dice(6), np.array([0, 0.61, 0])
    lobes = _spiral(11, -0.55)

    def crown(out: Array) -> tuple[Array, Array, Array]:
        """Points, normals and shades, in directions from the centre."""
        lobe = lobes[np.argmax(out @ lobes.T, axis=1)]
        bulge = np.maximum(np.sum(out * lobe, axis=1) - 0.8, 0) / 0.2
        points = centre + out * (0.33 + 0.1 * bulge[:, None]) * (1, 0.9, 1)
        return points, unit(1.9 * out - 0.9 * lobe + 0.3 * _UP), 0.7 + 0.17 * out[:, 1] + 0.14 * bulge

    def core(segments: int, rings: int, size: float, shade: float) -> r.Mesh:
        ball = shapes.sphere(segments=segments, rings=rings)
        points, normals, shades = crown(ball.positions)
        return _shaded(r.Mesh(centre + (points - centre) * size, ball.faces, normals=normals), shades * shade)

    points, normals, shades = crown(_spiral(84, -0.9))
    facing = unit(normals + random.uniform(-0.4, 0.4, normals.shape))
    along = unit(np.cross(facing, random.normal(size=normals.shape)))
    shades = shades * random.uniform(0.88, 1.12, len(shades))
    leaves = _Leaves(points, 0.089 * along, 0.065 * np.cross(facing, along), normals, shades)
    cores = [core(7, 4, 0.78, 0.6), core(7, 4, 0.96, 0.82), core(7, 4, 0.98, 0.92)]
    return _tree(leaves, cores, [_dappled(core(9, 4, 1.07, 0.96)), core(6, 3, 1.14, 0.98)])


@cache
def fir() -> Tree:
    """Whorls of drooping boughs around a cone."""
    random, number = dice(8), np.arange(72)
    height = 0.94 - 0.72 * np.round(7 * (number / 72) ** 0.62) / 7 + random.uniform(-0.015, 0.015, 72)
    out = np.column_stack([np.cos(2.4 * number), 0 * number, np.sin(2.4 * number)])
    reach = 0.26 * (1.03 - height[:, None])
    along = (out * random.uniform(0.5, 0.85, (72, 1)) - 0.75 * _UP) * (0.05 + 0.22 * reach)
    shades = (0.8 + 0.15 * height) * random.uniform(0.85, 1.15, 72)
    middle, normals = out * reach + height[:, None] * _UP, unit(out + 0.7 * _UP)
    leaves = _Leaves(middle, along, np.cross(_UP, out) * (0.025 + 0.17 * reach), normals, shades)

    def cones(tiers: int, segments: int, radius: float, shade: float) -> r.Mesh:
        lows = 0.15 + 0.8 * np.arange(tiers) / tiers
        skirts = [[(radius * (1.02 - low), low), (0, min(low + 1.9 / tiers, 1))] for low in lows]
        mesh = shapes.merge(shapes.lathe(skirt, segments=segments) for skirt in skirts)
        is_hem = np.hypot(*mesh.positions[:, ::2].T) > 0
        return _shaded(
            mesh.replace(uvs=None), shade * np.where(is_hem, 0.9, 0.5 + 0.45 * mesh.positions[:, 1] ** 3)
        )

    under = _shaded(shapes.lathe([(0, 0.24), (0.22, 0.15)], segments=7).replace(uvs=None), np.array(0.45))
    cores = [shapes.merge([cones(1, 7, 0.25, 0.8), under]), cones(2, 5, 0.28, 0.85), cones(2, 5, 0.28, 0.9)]
    return _tree(leaves, cores, [_dappled(cones(3, 6, 0.3, 0.96)), cones(1, 5, 0.31, 0.92)])


@cache
def trunk() -> r.Mesh:
    """For a tree that is near: forked, with ridged bark."""
    bole = shapes.lathe([(0.048, -0.03), (0.028, 0.05), (0.024, 0.22), (0.012, 0.5)], segments=10)
    ridges = dice(5).uniform(0.68, 1, 10)[np.round(np.array(bole.uvs)[:, 0] * 10).astype(int) % 10]
    forks = rods((0, 0.2, 0), _spiral(4, 0.3) * 0.13 + (0, 0.34, 0), 0.011, sides=3)
    return shapes.merge([_shaded(bole.replace(uvs=None), ridges), _shaded(forks, np.array(0.8))])


@cache
def post() -> r.Mesh:
    """The trunk from farther off, as wide and as bright."""
    bole = shapes.lathe([(0.038, -0.03), (0.018, 0.4)], segments=5)
    return _shaded(bole.replace(uvs=None), np.array(0.84))


@cache
def stick() -> r.Mesh:
    """The trunk once it is a pixel or two wide."""
    return _shaded(rods((0, 0, 0), (0, 0.4, 0), 0.028, sides=3), np.array(0.8))


def _tree(leaves: _Leaves, cores: list[r.Mesh], bare: list[r.Mesh]) -> Tree:
    """Three `cores` lie under leaves. Far off, the `bare` crowns have none, and include their trunks."""
    random = dice(9)
    wedge, diamond = [(1.2, 0), (-0.7, 1.1), (-0.7, -1.1)], [(1.15, 0), (0, 0.95), (-1.05, 0), (0, -0.95)]
    small = leaves.split(random)
    smaller = small.split(random)
    coats = small._replace(middle=small.middle - 0.04 * small.normal, shade=0.8 * small.shade), small, leaves
    crown = [shapes.merge([coat.mesh(wedge), core]) for coat, core in zip(coats, cores, strict=True)]
    bark = shapes.merge([stick()], colors=[_BARK])
    crown += [shapes.merge([mesh, bark]) for mesh in bare]
    return Tree(crown, [smaller.split(random).mesh(diamond), smaller.mesh(wedge)])


def _dappled(mesh: r.Mesh) -> r.Mesh:
    """Each corner of each face has a shade of its own, as the leaves that it replaces had."""
    corners = mesh.faces.ravel()
    faces = np.arange(len(corners)).reshape(mesh.faces.shape)
    split = r.Mesh(mesh.positions[corners], faces, normals=np.array(mesh.normals)[corners])
    return _shaded(split, np.array(mesh.colors)[corners, 0] * dice(7).uniform(0.8, 1.2, len(corners)))


def _spiral(count: int, lowest: float) -> Array:
    """Directions spread evenly over a ball, above a height."""
    turn, up = 2.4 * np.arange(count), np.linspace(lowest, 0.97, count)
    return np.column_stack([np.cos(turn) * np.sqrt(1 - up**2), up, np.sin(turn) * np.sqrt(1 - up**2)])


def _shaded(mesh: r.Mesh, light: Array) -> r.Mesh:
    """Darker where less of the sky reaches."""
    return mesh.replace(colors=np.clip(light, 0, 1)[..., None] * np.ones((len(mesh.positions), 3)))
