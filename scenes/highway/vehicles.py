"""The part of the graph that drives: one car, placed hundreds of times, and the lorries."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import car, lorry, route, traffic
from .noise import dice
from .parts import Array, matte

CRASH = 1130.0  # its station
_PAINTS = (
    *("#c8161d", "#e0e2e4", "#1553b8", "#f0b011", "#a4abb4", "#1b8a8f", "#e5601a"),
    *("#23272e", "#7d1426", "#4f9be0", "#dcdad2", "#2d7a43", "#1a2f63", "#d42a20"),
)


class Vehicles:
    """`node` holds them all, and `update` drives them."""

    def __init__(self) -> None:
        self.model = model = car.Car()
        self.cars, lorries, transporter = traffic.fleets()
        paints = np.array([r.Material(paint).color for paint in _PAINTS])
        random, tractor = dice(8), lorry.tractor(model.paint)
        cab = r.Node(children=[tractor], tints=[_PAINTS[0]])
        self._moving: list[tuple[traffic.Fleet, r.Node, r.Node]] = []
        for name, fleet, parts in (
            ("cars", self.cars, [model.body]),
            ("lorries", lorries, [tractor, lorry.trailer()]),
            ("transporter", transporter, [cab, lorry.display(model, paints)]),
        ):
            tires = model.tires(fleet.mounts, f"tires of the {name}")
            tints = (
                None if fleet is transporter else paints[random.randint(len(paints), size=len(fleet.start))]
            )
            self._moving.append((fleet, r.Node(children=[*parts, tires], tints=tints, name=name), tires))
        self.node = r.Node(children=[*(node for _, node, _ in self._moving), _crash(model)])
        self.update(0.0)

    def update(self, time: float) -> None:
        """Two assignments move a whole fleet: one for the vehicles, and one for every tire of each."""
        for fleet, node, tires in self._moving:
            node.instances, tires.instances = fleet.place(time)


def _crash(model: car.Car) -> r.Node:
    """The car on its roof on the hard shoulder, behind a line of cones."""
    mounts: Array = car.MOUNTS @ tf.rotation_y([0.55, 0.55, 0, 0])
    overturned = tf.translation(0, car.HEIGHT - 0.03, 0) @ tf.rotation_x(-0.1) @ tf.rotation_z(np.pi)
    wreck = r.Node(
        children=[model.body, model.tires(mounts)],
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
    behind = np.arange(-6, 40, 4)
    places = route.poses(CRASH - behind, np.interp(behind, (10, 38), (12.4, 15.2)))
    return r.Node(children=[wreck, r.Node(cone, matte(), instances=places, name="cones")])
