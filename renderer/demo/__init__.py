"""Animated scenes that play in the window and render without one.

A `Demo` says what to show at any time, as `View`s of scenes with `Label`s, `Table`s and `Inset`s over
them. `draw` turns one moment of it into a `Picture`. Nothing here needs a display.
"""

from renderer.demo.base import Demo, Pointer, Quality
from renderer.demo.drawing import draw
from renderer.demo.elements import Element, Inset, Label, Table, View, columns
from renderer.demo.model import ModelDemo
from renderer.demo.picture import Panel, Picture

__all__ = [
    "Demo",
    "Element",
    "Inset",
    "Label",
    "ModelDemo",
    "Panel",
    "Picture",
    "Pointer",
    "Quality",
    "Table",
    "View",
    "columns",
    "draw",
]
