"""Runs the same three scripts on pyrender, with llvmpipe, and on `renderer.pyrender`.

    python benchmarks/versus_pyrender.py [--frames 30] [--save FOLDER]

`make bench` installs pyrender. The run fails if the pictures disagree.
"""

import argparse
import gc
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from pyrender_scripts import SCRIPTS
from timing import interleaved, milliseconds, print_header, print_row, ratio

import renderer.pyrender

MIN_AGREEMENT, MAX_LEVELS = 0.99, 5
_COMPARED = range(0, 24, 4)  # frames


def original() -> Any:
    os.environ.setdefault("PYOPENGL_PLATFORM", "egl")
    os.environ.setdefault("LIBGL_ALWAYS_SOFTWARE", "1")
    vars(np).setdefault("infty", np.inf)  # which NumPy 2 took away
    import pyrender

    return pyrender


def differences(ours: dict[str, Any], theirs: dict[str, Any]) -> tuple[float, float, float]:
    """The share of pixels whose mask and label agree. Then, where both drew, how colour and depth differ."""
    agree = (ours["depth"] > 0) == (theirs["depth"] > 0)
    both = agree & (ours["depth"] > 0)
    if "segments" in ours:
        agree &= (ours["segments"] == theirs["segments"]).all(axis=2)
    levels = np.abs(ours["color"].astype(int) - theirs["color"])[both].mean()
    return agree.mean(), levels, np.median(np.abs(ours["depth"][both] / theirs["depth"][both] - 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--frames", type=int, default=30)
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="write the pictures, ours on the left")
    options, modules, failed = parser.parse_args(), (renderer.pyrender, original()), []
    columns = "Ours, ms", "pyrender, ms", "Ratio", "Masks agree", "Colours differ by", "Depths differ by"
    print_header("The same scripts on pyrender", "Script", *columns)
    for title, script in SCRIPTS.items():
        rivals = [script(module) for module in modules]
        ours, theirs = interleaved(rivals, options.frames)
        found = np.array([differences(*(draw(index) for draw in rivals)) for index in _COMPARED])
        agreement, (_, levels, depths) = found[:, 0].min(), found.max(axis=0)
        times = milliseconds(ours), milliseconds(theirs), ratio(theirs, ours)[1]
        print_row(title, *times, f"{agreement:.2%}", f"{levels:.2f} levels", f"{depths:.3%}")
        if not (agreement >= MIN_AGREEMENT and levels <= MAX_LEVELS):
            failed.append(title)
        if options.save:
            options.save.mkdir(parents=True, exist_ok=True)
            pair = np.hstack([draw(5)["color"] for draw in rivals])
            Image.fromarray(pair).save(options.save / f"{script.__name__}.png")
        rivals.clear()
        gc.collect()  # now, since a renderer of pyrender's takes EGL's display with it
    if failed:
        sys.exit(f"The pictures disagree: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
