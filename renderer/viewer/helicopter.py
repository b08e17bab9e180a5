"""A helicopter that is easy to fly. Lengths are in scene units, taken to be metres."""

import math
from typing import NamedTuple

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer.viewer.airspace import Airspace
from renderer.viewer.sticks import Sticks

STEP = 1 / 120  # seconds; a fixed step makes the flight the same at any frame rate
TOP_SPEED = np.array([28.0, 16.0, 48.0])  # sideways, up and forwards, a second
TURN_RATE = np.array([1.2, 0.9, 1.3])  # yaw, pitch and roll, in radians a second
CHASE_OFFSET = (0.0, 5.0, 16.0)


class _Easing(NamedTuple):
    """A value closes on its goal by 63% in `lag` seconds. It aims `overshoot` beyond, so as to arrive."""

    lag: float
    overshoot: float

    def step(self, value: Array, goal: Array | float) -> Array:
        gap = goal - value
        distance = math.hypot(*gap.flat)
        stride = (distance + self.overshoot) * (1 - math.exp(-STEP / self.lag))
        return np.asarray(goal if stride >= distance else value + gap * (stride / distance))


_SPEED, _TURNING, _LEANING = _Easing(0.8, 2.0), _Easing(0.18, 0.02), _Easing(0.4, 0.008)
_CHASING, _DUCKING = _Easing(0.35, 0.01), _Easing(0.15, 0.05)
_MAX_STEP_HEIGHT = 0.4  # up or down in a step, to follow a slope. What needs more is a wall.
_WALL_DRAG = 0.9  # the share of its speed that it keeps in a step against one
_LOOK_AHEAD = 0.5  # seconds for which the chase camera looks ahead, to duck in time

# The state is one vector, so that a moment between two steps is one interpolation.
_POSITION, _ANGLES, _LEAN, _CHASE_YAW, _CHASE_LIFT = slice(0, 3), slice(3, 6), slice(6, 8), 8, 9


def angles_of(pose: Array) -> Array:
    """Yaw, pitch and roll, `(3,)`, such that `turned` gives back the pose's axes."""
    right, up, back = (pose[:3, :3] / np.linalg.norm(pose[:3, :3], axis=0)).T
    level = math.hypot(back[0], back[2])
    pitch = math.atan2(-back[1], level)
    if level < 1e-6:  # looking straight up or down, yaw and roll are the same turn
        return np.array([math.atan2(-right[2], right[0]), pitch, 0.0])
    return np.array([math.atan2(back[0], back[2]), pitch, math.atan2(right[1], up[1])])


def turned(yaw: float, pitch: float, roll: float) -> Array:
    """The rotation, `(4, 4)`, of something that looks down its -z."""
    rotation: Array = tf.rotation_y(yaw) @ tf.rotation_x(pitch) @ tf.rotation_z(roll)
    return rotation


class Helicopter:
    """Flies level along its heading, wherever the nose points, and never leaves its airspace.

    Args:
        pose: `(4, 4)`, where it starts.
        velocity: `(3,)`, that it starts with.
    """

    def __init__(self, pose: Array, airspace: Airspace, velocity: Array | None = None) -> None:
        self.airspace = airspace
        self.velocity = np.zeros(3) if velocity is None else np.array(velocity, dtype=float)
        self._rates = np.zeros(3)
        yaw, pitch, roll = angles_of(pose)
        # A roll that it starts with is a bank, and so levels out.
        self._state = np.array([*pose[:3, 3], yaw, pitch, 0, 0, roll, yaw, 0])
        self._state[1] = airspace.nearest_height(*pose[:3, 3].tolist())
        self._state[_CHASE_LIFT] = self._chase_lift()
        self._previous = self._state.copy()
        self._spare = 0.0

    def advance(self, seconds: float, sticks: Sticks) -> None:
        """Fly on with the sticks held."""
        self._spare += seconds
        while self._spare >= STEP - 1e-9:
            self._spare -= STEP
            self._previous = self._state.copy()
            self._step(sticks)

    def turn(self, yaw: float, pitch: float) -> None:
        """Turn at once by these radians, as the mouse does."""
        for state in (self._state, self._previous):
            state[_ANGLES] += yaw * self._upright(), pitch, 0

    @property
    def moving(self) -> bool:
        """Whether the last step changed anything."""
        return not np.array_equal(self._state, self._previous)

    def pose(self, *, lean: float = 1.0) -> Array:
        """world_from_helicopter, `(4, 4)`, with that share of the body's dip and bank."""
        state = self._now()
        yaw, pitch, roll = state[_ANGLES]
        dip, bank = lean * state[_LEAN]
        pose = turned(yaw, pitch + dip, roll + bank)
        pose[:3, 3] = state[_POSITION]
        return pose

    def chase_pose(self) -> Array:
        """A camera's pose behind and above, which swings round a moment after the helicopter does."""
        state = self._now()
        rig = turned(state[_CHASE_YAW], state[_ANGLES][1], 0)[:3, :3]
        x, y, z = eye = _chase_eye(state)
        eye[1] = max(y + state[_CHASE_LIFT], self.airspace.lowest(x, z))
        return tf.look_at(eye, state[_POSITION] + rig @ (0, 2, 0), up=rig[:, 1])

    def _now(self) -> Array:
        state: Array = self._previous + (self._state - self._previous) * (self._spare / STEP)
        return state

    def _upright(self) -> float:
        """-1 past the top of a loop, where the heading is behind the pilot and left is right."""
        return math.copysign(1, math.cos(self._state[_ANGLES][1]))

    def _step(self, sticks: Sticks) -> None:
        state, upright = self._state, self._upright()

        # The sticks set goals, which the rates of turn and the velocity approach: that is the inertia.
        turning = TURN_RATE * (sticks.yaw * upright, sticks.pitch, sticks.roll)
        self._rates = _TURNING.step(self._rates, turning)
        state[_ANGLES] += self._rates * STEP
        yaw = state[_ANGLES][0]
        right = np.array([math.cos(yaw), 0, -math.sin(yaw)])
        ahead = np.array([-math.sin(yaw), 0, -math.cos(yaw)])
        sideways, upwards, forwards = TOP_SPEED * (sticks.right, sticks.up, sticks.forward * upright)
        goal = sideways * right + (0, upwards, 0) + forwards * ahead
        self.velocity = _SPEED.step(self.velocity, goal)
        self._move()

        # The rotor pulls along its axis: the nose dips to go forwards, and the body banks into a turn.
        speed = abs(self.velocity @ ahead) / TOP_SPEED[2]
        bank = self._rates[0] * (0.12 + 0.3 * speed) - 0.25 * sticks.right
        state[_LEAN] = _LEANING.step(state[_LEAN], np.array([-0.16 * sticks.forward, bank]))
        state[_CHASE_YAW] = _CHASING.step(state[_CHASE_YAW], yaw)
        state[_CHASE_LIFT] = _DUCKING.step(state[_CHASE_LIFT], self._chase_lift())

    def _move(self) -> None:
        """It follows a slope. A wall stops it, and it slides up or down to the nearest way on."""
        position = self._state[_POSITION]
        x, y, z = (position + self.velocity * STEP).tolist()
        free = self.airspace.nearest_height(x, y, z)
        if abs(free - y) > _MAX_STEP_HEIGHT:
            slide = math.copysign(TOP_SPEED[1] * STEP, free - y)
            self.velocity *= _WALL_DRAG, 0, _WALL_DRAG
            x, y, z = (position + np.array([0, slide, 0])).tolist()
            free = self.airspace.nearest_height(x, y, z)
        elif (free - y) * self.velocity[1] < 0:
            self.velocity[1] = 0
        position[:] = x, free, z

    def _chase_lift(self) -> float:
        """How far the chase camera must rise or duck, to be on the helicopter's side of any deck."""
        position, eye = self._state[_POSITION], _chase_eye(self._state)
        coming, height = self.velocity * _LOOK_AHEAD, float(eye[1])
        for point in (position + coming, eye + coming, position, eye):
            low, high = self.airspace.side_of_deck(float(point[0]), float(position[1]), float(point[2]))
            height = min(max(height, low), high)
        return height - float(eye[1])


def _chase_eye(state: Array) -> Array:
    yaw, pitch, (_, up, back) = state[_CHASE_YAW], state[_ANGLES][1], CHASE_OFFSET
    up, back = up * math.cos(pitch) - back * math.sin(pitch), up * math.sin(pitch) + back * math.cos(pitch)
    eye: Array = state[_POSITION] + (back * math.sin(yaw), up, back * math.cos(yaw))
    return eye
