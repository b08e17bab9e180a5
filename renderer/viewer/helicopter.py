"""A helicopter that is easy to fly. Lengths are in scene units, taken to be metres."""

import math
from collections.abc import Callable

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer.viewer.sticks import Sticks

STEP = 1 / 120  # seconds; a fixed step makes the flight the same at any frame rate
CLEARANCE = 1.5  # the least height above the ground
TOP_SPEED = np.array([28.0, 16.0, 48.0])  # sideways, up and forwards, a second
TURN_RATE = np.array([1.2, 0.9, 1.3])  # yaw, pitch and roll, in radians a second
CHASE_OFFSET = (0.0, 5.0, 16.0)

# A quantity closes on its goal by 63% in its lag, in seconds.
_SPEED_LAG, _TURN_LAG, _LEAN_LAG, _CHASE_LAG = 0.8, 0.18, 0.4, 0.35

# The state is one vector, so that a moment between two steps is one interpolation.
_POSITION, _ANGLES, _LEAN, _CHASE_YAW = slice(0, 3), slice(3, 6), slice(6, 8), 8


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
    """Flies level along its heading, wherever the nose points, and never sinks into the ground.

    Args:
        pose: `(4, 4)`, where it starts.
        ground_height: the y of the ground at an x and z.
        velocity: `(3,)`, that it starts with.
    """

    def __init__(
        self, pose: Array, ground_height: Callable[[float, float], float], velocity: Array | None = None
    ) -> None:
        self.ground_height = ground_height
        self.velocity = np.zeros(3) if velocity is None else np.array(velocity, dtype=float)
        self._rates = np.zeros(3)
        yaw, pitch, roll = angles_of(pose)
        # A roll that it starts with is a bank, and so levels out.
        self._state = np.array([*pose[:3, 3], yaw, pitch, 0, 0, roll, yaw])
        self._stay_above_ground()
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
        """Whether the last step changed anything that could be seen."""
        return bool(np.abs(self._state - self._previous).max() > 1e-6)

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
        x, y, z = eye = state[_POSITION] + rig @ CHASE_OFFSET
        eye[1] = max(y, self.ground_height(x, z) + CLEARANCE)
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
        self._rates += (turning - self._rates) * _share(_TURN_LAG)
        state[_ANGLES] += self._rates * STEP
        yaw = state[_ANGLES][0]
        right = np.array([math.cos(yaw), 0, -math.sin(yaw)])
        ahead = np.array([-math.sin(yaw), 0, -math.cos(yaw)])
        sideways, upwards, forwards = TOP_SPEED * (sticks.right, sticks.up, sticks.forward * upright)
        goal = sideways * right + (0, upwards, 0) + forwards * ahead
        self.velocity += (goal - self.velocity) * _share(_SPEED_LAG)
        state[_POSITION] += self.velocity * STEP
        self._stay_above_ground()

        # The rotor pulls along its axis: the nose dips to go forwards, and the body banks into a turn.
        speed = abs(self.velocity @ ahead) / TOP_SPEED[2]
        bank = self._rates[0] * (0.12 + 0.3 * speed) - 0.25 * sticks.right
        state[_LEAN] += ((-0.16 * sticks.forward, bank) - state[_LEAN]) * _share(_LEAN_LAG)
        state[_CHASE_YAW] += (yaw - state[_CHASE_YAW]) * _share(_CHASE_LAG)

    def _stay_above_ground(self) -> None:
        x, y, z = position = self._state[_POSITION]
        floor = float(self.ground_height(float(x), float(z))) + CLEARANCE
        if y < floor:
            position[1] = floor
            self.velocity[1] = max(self.velocity[1], 0)


def _share(lag: float) -> float:
    return 1 - math.exp(-STEP / lag)
