"""Counts the frames a second that the highway's tour shows in a real window."""

import argparse
import contextlib
import inspect
import itertools
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from timing import environment, interpreter, print_header, print_row

SETTLING = 5.0  # seconds that do not count, after the first frames have compiled


def watch() -> None:
    """Play, and print when each new picture reached the screen. Any installation's Python may run this."""
    import renderer as r
    from renderer.scenes.highway import Highway
    from renderer.viewer.window import Window, pygame

    (width, height), quality, start, seconds = json.loads(sys.argv[1])
    demo, show = Highway(), Window.show
    shown: list[tuple[float, float, str]] = []
    last, settled = None, 0.0

    def counting(window: Any, picture: Any, overlay: Any, title: str) -> None:
        nonlocal last, settled
        show(window, picture, overlay, title)
        now = time.perf_counter()
        if not shown and (last is None or "compiling" in title):
            settled = now + SETTLING
        if picture is not last and now > settled:
            shown.append((now, picture.frame.size[1] / height, demo.quality))
            if now > settled + seconds and len(shown) > 1:
                pygame.event.post(pygame.event.Event(pygame.QUIT))
        last = picture

    Window.show = counting  # type: ignore[assignment, method-assign]
    if quality:
        demo.set_quality(quality)
    exactly = {"quality": quality} if "quality" in inspect.signature(r.play).parameters else {}
    r.play(demo, size=(width, height), time=start, **exactly)
    print(json.dumps(shown))


@contextlib.contextmanager
def display(size: tuple[int, int]) -> Iterator[str]:
    """The desktop's, or else a virtual screen. Yields its name."""
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        yield "the desktop"
        return
    if not shutil.which("Xvfb"):
        raise SystemExit("There is no display, and no Xvfb to make one. On Debian, install xvfb.")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", f"{size[0]}x{size[1]}x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            if not (server.stdout and (number := server.stdout.readline().strip())):
                raise SystemExit("Xvfb did not start")
            os.environ["DISPLAY"] = f":{number}"
            yield "Xvfb"
        finally:
            server.terminate()


def measure(python: str, *task: object) -> list[str]:
    """One row's figures."""
    output = subprocess.run(
        [python, "-c", "import window; window.watch()", json.dumps(task)],
        cwd=Path(__file__).parent,
        env=environment(python),
        stdout=subprocess.PIPE,
        check=True,
        text=True,
    ).stdout
    if len(shown := json.loads(output)) < 2:
        raise SystemExit("The window was closed too soon")
    times, scales, levels = zip(*shown, strict=True)
    changes = sum(before[1:] != after[1:] for before, after in itertools.pairwise(shown))
    return [
        f"{(len(times) - 1) / (times[-1] - times[0]):.1f}",
        f"{np.percentile(np.diff(times), 95) * 1000:.1f}",
        statistics.mode(levels),
        f"{statistics.median(scales):.0%}",
        str(changes),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, nargs=2, default=(1280, 720), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--time", type=float, default=0, help="the second of the tour to start at")
    parser.add_argument("--seconds", type=float, default=20, help="to count for, in each row")
    parser.add_argument("--qualities", nargs="*", default=["medium", "high"], help="to choose, in turn")
    parser.add_argument("--beside", type=interpreter, metavar="PYTHON", help="another installation's")
    options = parser.parse_args()
    width, height = options.size
    columns = ["frames a second", "95% within, ms", "usual level", "median resolution", "changes"]
    with display((width, height)) as name:
        print_header(
            f"{options.seconds:g} s of the tour at {width} x {height}, on {name}", "quality", *columns
        )
        for quality in (None, *options.qualities):
            task = options.size, quality, options.time, options.seconds
            print_row(quality or "not chosen", *measure(sys.executable, *task))
            if options.beside and quality:
                print_row(f"{quality}, theirs", *measure(options.beside, *task))


if __name__ == "__main__":
    main()
