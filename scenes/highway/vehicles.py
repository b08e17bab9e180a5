"""The part of the graph that drives: one car, placed hundreds of times, and the lorries."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import car, lorry, route
from .parts import Array, blocks, matte, rgba
from .traffic import CAR, LORRY, TRANSPORTER, Traffic

CRASH = 1130.0  # its station
DRIVEN = 70  # the vehicle that the driver's camera is in
_PAINTS = (
    *("#c8161d", "#d5d7da", "#1553b8", "#f0b011", "#a4abb4", "#1b8a8f", "#e5601a"),
    *("#3a414c", "#7d1426", "#4f9be0", "#d0cec6", "#2d7a43", "#e8c93a", "#d42a20"),
)


class _Fleet:
    """Vehicles of one kind: a node with an instance for each, over a tire with several for each."""

    def __init__(self, name: str, chosen: Array, parts: list[r.Node], tires: r.Node) -> None:
        self._chosen, self._tires, self._mounts = np.flatnonzero(chosen), tires, np.array(tires.instances)
        self._turns = 2 * self._chosen[:, None] + (np.arange(len(self._mounts)) >= 2)  # front, then rear
        self.node = r.Node(children=[*parts, tires], name=name)
        tires.name = f"tires of the {name}"

    def move(self, poses: Array, turns: Array) -> None:
        self.node.instances = poses.take(self._chosen, axis=0)
        # A mount only scales evenly and moves, so this is `mounts @ turns` with far fewer sums.
        tires = turns.reshape(-1, 4, 4).take(self._turns, axis=0)
        tires *= self._mounts[0, 0, 0]
        tires[..., 3] = self._mounts[..., 3]
        self._tires.instances = tires


class Vehicles:
    """`node` holds them all, and `update` drives them."""

    def __init__(self) -> None:
        self.model = model = car.Car()
        self.traffic = Traffic()
        kind, paints = self.traffic.kind, rgba(_PAINTS)
        tractor = lorry.tractor(model.paint)
        carrier = [r.Node(children=[tractor], tints=[lorry.BLUE]), lorry.display(model, paints)]
        self._fleets = (
            _Fleet("cars", kind == CAR, [model.body], model.tires(car.MOUNTS)),
            _Fleet("lorries", kind == LORRY, [tractor, lorry.trailer()], model.tires(lorry.MOUNTS)),
            _Fleet("transporter", kind == TRANSPORTER, carrier, model.tires(lorry.MOUNTS)),
        )
        tints = paints[np.arange(len(kind)) * 5 % len(paints)]
        tints[DRIVEN] = paints[2]
        for painted in (CAR, LORRY):
            self._fleets[painted].node.tints = tints[kind == painted]
        self.node = r.Node(children=[*(fleet.node for fleet in self._fleets), _crash(model)])

    def update(self, time: float) -> None:
        poses, turns = self.traffic.place(time)
        for fleet in self._fleets:
            fleet.move(poses, turns)


def _crash(model: car.Car) -> r.Node:
    """The car on its roof on the hard shoulder, behind a line of cones."""
    mounts = car.MOUNTS @ tf.rotation_y([0.55, 0.55, 0, 0])
    underside = blocks(
        ((0.09, 0.09, 3.2), (0.25, 0.14, 0.6), "#8a8378"),
        ((0.3, 0.14, 0.7), (0.25, 0.14, 0.4), "#a9adb2"),
        ((0.7, 0.1, 0.6), (0, 0.15, -1.6), "#55585e"),
        *(((1.4, 0.1, 0.1), (0, 0.15, end * car.WHEELBASE), "#6b6e74") for end in (-0.5, 0.5)),
    )
    overturned = tf.translation(0, car.HEIGHT - 0.03, 0) @ tf.rotation_x(-0.1) @ tf.rotation_z(np.pi)
    wreck = r.Node(
        children=[model.body, model.tires(mounts), r.Node(underside, matte(tinted=False))],
        matrix=route.poses(CRASH, 14.0) @ tf.rotation_y(0.33) @ overturned,
        tints=["#f0b011"],
        name="crashed car",
    )
    bands = [
        ((0.3, 0), (0.3, 0.04), (0.19, 0.04), (0.13, 0.33)),
        ((0.13, 0.33), (0.09, 0.52)),
        ((0.09, 0.52), (0, 0.85)),
    ]
    cone = shapes.merge(
        [shapes.lathe(band, segments=8) for band in bands], colors=["#f2570f", "#ddd", "#f2570f"]
    )
    behind = np.arange(4, 44, 4)
    places = route.poses(CRASH - behind, np.interp(behind, (10, 40), (12.4, 15.2)))
    return r.Node(children=[wreck, r.Node(cone, matte(), instances=places, name="cones")])
