"""The `renderer` command.

Each command is a module here. Its docstring's first line is its help, `add_arguments(parser)` declares its
options, and `run(args)` does the work and raises `RendererError` if it cannot.
"""

from renderer.cli.entry import main

__all__ = ["main"]
