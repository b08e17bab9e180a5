"""The viewer's own error, and any error in words."""

from renderer._terminal import one_line
from renderer.errors import RendererError, message_of


class NoDisplayError(RendererError):
    """No window can be opened."""


def described(error: Exception) -> str:
    """What to tell the user of any error, in place of a traceback."""
    if isinstance(error, RendererError):
        return message_of(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller --size"
    return f"{type(error).__name__}: {one_line(str(error))} (RENDERER_TRACEBACK=1 shows where)"
