"""Textures that the demos load. `python -m renderer.assets` makes them again."""
