"""Keyframed motion."""


class Animation:
    """A clip that poses nodes as a function of time."""
