"""Textures that the demos load, and the script that makes them."""
