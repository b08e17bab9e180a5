"""The error that the command answers by writing a picture instead."""

from renderer.errors import RendererError


class NoDisplayError(RendererError):
    """No window can be opened."""
