"""Times a new process that draws one frame and exits, with an empty kernel cache and with a warm one."""

import argparse
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import environment, interleaved, interpreter, print_header, print_row, ratio

PROGRAMS = {
    "sphere": "import renderer as r; r.render(r.Scene([r.Node(r.shapes.sphere())]))",
    "highway": "from renderer.demo import draw; from renderer.scenes.highway import Highway; "
    "draw(Highway(), 0, (1280, 720)).color",
}


def start(python: str, program: str, folder: Path, is_warm: bool, _run: int) -> None:
    """Run a program in `folder`, which has no checkout to import by mistake, and holds its caches."""
    variables = environment(python) | {
        "RENDERER_CACHE_DIR": str(folder / "kernels") if is_warm else tempfile.mkdtemp(dir=folder),
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
    }
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # pip compiles what it installs, so users have bytecode
    subprocess.run([python, "-c", program], env=variables, cwd=folder, check=True)


def report(name: str, pythons: list[str], cold_runs: int, warm_runs: int) -> None:
    """The table's two rows for one program."""
    with tempfile.TemporaryDirectory() as root:
        starts = [
            partial(start, python, PROGRAMS[name], Path(tempfile.mkdtemp(dir=root))) for python in pythons
        ]
        for run in starts:
            run(True, 0)  # fills both caches, and compiles the compiler's bytecode too
        for is_warm, runs in ((False, cold_runs), (True, warm_runs)):
            if runs:
                seconds = interleaved([partial(run, is_warm) for run in starts], runs, warm_up=0) / 1000
                cells = [f"{median:.2f}" for median in np.median(seconds, axis=1)]
                if len(pythons) > 1:
                    cells.append(ratio(seconds[0], seconds[1])[1])
                print_row(f"{name}, {'warm' if is_warm else 'empty'} cache", *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", nargs="+", choices=list(PROGRAMS), default=list(PROGRAMS))
    parser.add_argument("--cold-runs", type=int, default=3, help="with an empty kernel cache; 0 skips them")
    parser.add_argument("--warm-runs", type=int, default=9, help="with a warm one; 0 skips them")
    parser.add_argument("--beside", type=interpreter, metavar="PYTHON", help="another installation's")
    options = parser.parse_args()
    if min(options.cold_runs, options.warm_runs) < 0:
        parser.error("--cold-runs and --warm-runs must be at least 0")
    pythons, columns = [sys.executable], ["Ours, s"]
    if options.beside:
        pythons.append(options.beside)
        columns += ["Theirs, s", "Ours / theirs"]
    print_header("A new process draws its first frame and exits", "Scene", *columns)
    for name in options.scenes:
        report(name, pythons, options.cold_runs, options.warm_runs)


if __name__ == "__main__":
    main()
