"""Cheaper shadows of an environment, for the viewer's pictures of a view that is still changing."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple


class Detail(NamedTuple):
    patches: int
    side: int  # texels across a usual map


DETAILS = Detail(16, 128), Detail(48, 192), Detail(256, 352)
FINAL = len(DETAILS) - 1


@dataclass
class Draft:
    """A level among the `DETAILS`, and whether any frame has been the worse for it."""

    level: int
    is_coarse: bool = False


_current: ContextVar[Draft | None] = ContextVar("draft", default=None)


@contextlib.contextmanager
def drafting(level: int) -> Iterator[Draft]:
    """For the frames that this thread draws."""
    token = _current.set(draft := Draft(level))
    try:
        yield draft
    finally:
        _current.reset(token)


def take_detail() -> Detail:
    """What the frame that is being drawn should have. Marks the draft, if that is less than all."""
    draft = _current.get() or Draft(FINAL)
    draft.is_coarse = draft.level < FINAL
    return DETAILS[draft.level]
