"""Times rivals fairly, and prints tables."""

import argparse
import os
import shutil
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

WARM_UP = 3


def interleaved(
    rivals: Sequence[Callable[[int], object]], frames: int, warm_up: int = WARM_UP
) -> NDArray[Any]:
    """Milliseconds, `(rivals, frames)`. Each rival draws frame `i` before any draws the next.

    They take turns to go first, so that a busy machine or a cold cache is no worse for one of them.
    """
    times = np.empty((len(rivals), frames))
    for index in range(warm_up):
        for draw in rivals:
            draw(index)
    for index in range(frames):
        for rival in np.roll(np.arange(len(rivals)), index).tolist():
            start = time.perf_counter()
            rivals[rival](warm_up + index)
            times[rival, index] = (time.perf_counter() - start) * 1000
    return times


def interpreter(name: str) -> str:
    """A Python's full path, with links unresolved: a virtual environment's is a link to the system's."""
    if found := shutil.which(name):
        return os.path.abspath(found)
    raise argparse.ArgumentTypeError(f"{name} is not a program that can be run")


def environment(python: str) -> dict[str, str]:
    """Variables for a child process. Our PYTHONPATH would make another installation import our code."""
    variables = dict(os.environ)
    if (path := variables.pop("PYTHONPATH", "")) and python == sys.executable:
        variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, path.split(os.pathsep)))
    return variables


def ratio(above: NDArray[Any], below: NDArray[Any]) -> tuple[float, str]:
    """The median of the frames' ratios, and the same as text with the range of their middle half."""
    low, median, high = np.percentile(above / below, (25, 50, 75))
    return float(median), f"{median:.2f} ({low:.2f} to {high:.2f})"


def milliseconds(times: NDArray[Any]) -> str:
    """The median, as text."""
    return f"{np.median(times):.2f}"


def print_header(title: str, *columns: str) -> None:
    """Start a Markdown table whose first column is words, and the rest figures."""
    print(f"\n{title}\n")
    print_row(*columns)
    print("|---" + "|--:" * (len(columns) - 1) + "|")


def print_row(*cells: str) -> None:
    """One row of it."""
    print(f"| {' | '.join(cells)} |", flush=True)
