"""Turns pyrender's scenes into ours, with only the public API, and keeps what can serve the next frame."""
