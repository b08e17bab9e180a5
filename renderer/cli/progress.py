"""What the command shows while it works."""

import contextlib
import sys
import threading
from collections.abc import Generator, Iterator
from typing import TypeVar

from tqdm import tqdm

from renderer.compiler import is_compiling

T = TypeVar("T")


def counted(
    results: Iterator[T], done: int, total: int, unit: str, *, quiet: bool
) -> Generator[T, None, None]:
    """The same results, behind a progress bar. It starts after the first, whose compiling is no guide."""
    for first in results:
        yield first
        pause = 0.1 if sys.stderr.isatty() else 10  # seconds; a log needs few lines
        with tqdm(results, initial=done + 1, total=total, unit=unit, mininterval=pause, disable=quiet) as bar:
            yield from bar


def above_the_bar() -> contextlib.AbstractContextManager[None]:
    """A context for printing a line while there may be a progress bar."""
    return tqdm.external_write_mode(file=sys.stderr)


@contextlib.contextmanager
def explaining_the_wait(*, quiet: bool) -> Iterator[None]:
    """Tell someone at a terminal, once, if kernels are being compiled."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            if is_compiling():
                tqdm.write("renderer: compiling kernels, which later runs will reuse", file=sys.stderr)
                return

    if not quiet and sys.stderr.isatty():
        threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
