"""Saving what the window shows."""

import itertools
from pathlib import Path

from renderer import _files
from renderer.demo.picture import Layer, Picture, unflattened


def save_screenshot(picture: Picture, panels: list[Layer]) -> Path:
    """Save a picture and the panels over it, under a new name in the current folder."""
    layers, background = unflattened(picture)
    names = (Path(f"screenshot-{number:03}.png") for number in itertools.count(1))
    path = next(name for name in names if not name.exists())
    _files.save_image(path, Picture(picture.size, [], [*layers, *panels], background).color)
    return path
