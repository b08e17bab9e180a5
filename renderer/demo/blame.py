"""Finding the line of a user's script that an error came from."""

import contextlib
import os
import traceback
from collections.abc import Iterator
from pathlib import Path

from renderer.demo.neighbours import is_neighbour
from renderer.errors import RendererError


@contextlib.contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """Turn an exception that passed through a script or its neighbours into one with the file and line."""
    folder = os.path.abspath(path.parent)  # now, since the script may change the current folder
    try:
        yield
    except (Exception, SystemExit) as error:
        script = Path(folder, path.name).resolve()
        steps = [(step.filename, step.lineno) for step in traceback.extract_tb(error.__traceback__)]
        steps = [(file, line) for file, line in steps if _is_theirs(Path(file), script)]
        message = str(error)
        if isinstance(error, SyntaxError):
            steps, message = [(error.filename or str(script), error.lineno or 1)], error.msg
        if not steps:
            raise
        file, line = Path(steps[-1][0]), steps[-1][1]
        if _is_theirs(file, script):
            file = path if file == script else path.parent / file.relative_to(script.parent)
        kind = "" if isinstance(error, RendererError) else f"{type(error).__name__}: "
        raise RendererError(f"{file}:{line}: {kind}{message}") from error


def _is_theirs(file: Path, script: Path) -> bool:
    in_package = script.name == "__init__.py" and file.is_relative_to(script.parent)
    return file == script or in_package or is_neighbour(file, script.parent)
