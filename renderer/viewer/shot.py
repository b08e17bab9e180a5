"""What the user has chosen, and what came of it."""

from dataclasses import dataclass

from renderer.demo import Picture
from renderer.viewer.pacing import Rung


@dataclass
class Settings:
    """The choices that last from one demo to the next.

    Attributes:
        samples: None follows the quality level.
        wipe: while the view is `split`, the share of its width that has the exact mapping.
        holds_rate: whether moving pictures may be drawn less finely, to keep up 60 a second.
    """

    mapping: str = "perspective"
    split: bool = False
    show: str = "color"
    samples: int | None = None
    threads: int | None = None
    wipe: float = 0.5
    holds_rate: bool = True


@dataclass(frozen=True)
class Shot:
    """A drawn picture, and what the overlay says of it.

    Attributes:
        seconds, finishing: that it took, and the part of them after the scene was read.
        camera, is_moved: the pilot's `name` and `is_moved`.
        rung: None, unless it was drawn less finely than the demo asks.
        next_level: of detail, at which to draw it again at rest, if that would improve it.
    """

    picture: Picture
    seconds: float
    finishing: float
    mapping: str
    modes: tuple[str, ...]
    caption: str
    camera: str
    is_moved: bool
    rung: Rung | None
    next_level: int | None
