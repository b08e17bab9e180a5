"""Fuzz the model and panorama parsers by mutating the files that their tests write.

    python tests/support/fuzz_formats.py [PARSER ...] [--seconds 600] [--seed N] [--draw]

Loading must give a scene, whose animations then play, or a `RendererError`: within seconds, under a
4 GiB cap on memory, and with no warning but a `RendererWarning`. Each finding is kept as a folder.
"""

import argparse
import base64
import copy
import faulthandler
import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from compressed_files import write_compressed

import renderer as r

PANORAMAS = ("hdr", "exr")
PARSERS = ("obj", "mtl", "stl", "ply", "off", "xyz", "gltf", "glb", "meshopt", "ktx2")
SIDE_FILES = {"mtl": ".obj", "ktx2": ".gltf"}  # and the model beside each
MEMORY = 4 * 2**30
SLOW = 5.0  # seconds of CPU for one small file
LARGEST_SEED = 20_000  # bytes
NUMBERS = [0, 1, -1, 2, 3, 4, 7, 255, 65535, 2**20, 2**24, 2**31, 2**32, 2**63, 10**30, 10**400]
NUMBERS += [0.5, -0.0, 1e-320, 1e29, -1e38, 1e308, float("nan"), float("inf")]
JUNK = [None, True, "", "data:,", "\0\ud800", "..", [], [0], [[]], {}, {"index": 0}]
MARKS = [
    b"\n",
    b"\r",
    b" ",
    b"/",
    b"\\\n",
    b"#",
    b"-",
    b",",
    b"\0",
    b"\xff\xfe",
    b"\xef\xbb\xbf",
    b"\xc2\x85",
]
WORDS = [b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\0\0\x80\x7f", b"\x7f\x7f\x7f\x7f", bytes(4), b"\x80"]


def mutate_bytes(data, other, rng):
    """One change. `other` is another file of the same kind, to borrow from."""
    start = rng.randrange(len(data) + 1)
    end, new = start, b""
    match rng.randrange(9):
        case 0:
            end = len(data) if rng.random() < 0.3 else start + rng.randrange(1, 20)
        case 1:
            end, new = start + 1, rng.randbytes(1)
        case 2:
            new = rng.choice(MARKS)
        case 3:
            new = rng.choice(WORDS)
            end = start + len(new)
        case 4 | 5 if found := list(re.finditer(rb"-?[\d.]+", data)):
            (start, end), new = rng.choice(found).span(), str(rng.choice(NUMBERS)).encode()
        case 6 if found := list(re.finditer(rb"\S+", data)):
            (start, end), new = rng.choice(found).span(), rng.choice([b"", *other.split()])
        case _:
            start = data.rfind(b"\n", 0, start) + 1
            end = rng.choice([start, data.find(b"\n", start) + 1 or len(data)])
            new = rng.choice([b"", *other.splitlines(keepends=True)]) * rng.choice([1, 1, 1, 2, 50])
    return data[:start] + new + data[end:]


def places(value):
    """Every container within a JSON value, with each of its keys."""
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


def mutate_json(data, other, rng):
    """One change that leaves the syntax whole, and so reaches past the JSON parser."""
    try:
        document = json.loads(data)
        (holder, key), (lender, lent) = (
            rng.choice([*places(document)]),
            rng.choice([*places(json.loads(other))]),
        )
    except (ValueError, IndexError):
        return mutate_bytes(data, other, rng)
    match rng.randrange(6):
        case 0:
            del holder[key]
        case 1:
            holder[key] = copy.deepcopy(rng.choice(JUNK))
        case 2:
            holder[lent if isinstance(holder, dict) else key] = lender[lent]
        case 3:
            holder[key] = rng.randrange(5)
        case _:
            holder[key] = rng.choice(NUMBERS)
    return json.dumps(document).encode()


def mutate_buffer(data, other, rng):
    """Overwrite a few numbers within a data URI, so that every offset still holds."""
    found = list(re.finditer(rb"base64,((?:[A-Za-z0-9+/]{4})+)", data))
    if not found:
        return mutate_json(data, other, rng)
    match = rng.choice(found)
    buffer = bytearray(base64.b64decode(match[1]))
    start = rng.randrange(0, len(buffer), 4)
    new = rng.choice([*WORDS, rng.randbytes(4)]) * rng.choice([1, 1, 4, 16])
    buffer[start : start + len(new)] = new[: len(buffer) - start]
    return data[: match.start(1)] + base64.b64encode(buffer) + data[match.end(1) :]


def mutate_in_place(data, other, rng):
    """Overwrite a few bytes, past a GLB's JSON, so that every offset still holds and a decoder meets them."""
    first = 28 + int.from_bytes(data[12:16], "little") if data.startswith(b"glTF") else 0
    if first >= len(data):
        return mutate_bytes(data, other, rng)
    start = rng.randrange(first, len(data))
    new = rng.choice([*WORDS, *(rng.randbytes(size) for size in (1, 1, 1, 2, 4, 16))])[: len(data) - start]
    return data[:start] + new + data[start + len(new) :]


def exercise(path, draw=False):
    """Whether the model loaded. Anything raised is a finding."""
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", r.RendererWarning)
        try:
            if path.suffix[1:] in PANORAMAS:
                sky = r.Environment(path)
                scene = r.Scene([r.Node(r.shapes.box())], environment=sky, background=sky)
            else:
                scene = r.load(path)
            for animation in scene.animations:
                for moment in (0, 0.4, animation.duration):
                    animation.apply(moment)
            for camera in (None, *scene.cameras) if draw else ():
                r.render(scene, camera, (48, 32))
        except r.RendererError as error:
            if "not enough memory" in str(error):  # a limit should have been met first
                raise MemoryError from error
            return False
    return True


def seeds_in(folder, parser):
    """The files of one kind, each with the model to load: itself, or the one that a side file is beside."""
    seeds = {}
    for path in sorted(folder.rglob("*.gl*" if parser == "meshopt" else f"*.{parser}")):
        model = path.with_suffix(SIDE_FILES.get(parser, path.suffix))
        if not (path.is_file() and model.is_file() and 0 < path.stat().st_size < LARGEST_SEED):
            continue
        if parser != "meshopt" or b"meshopt_compression" in path.read_bytes():
            seeds.setdefault(path.read_bytes(), (path, model))
    return [(data, *paths) for data, paths in seeds.items()]


def cases(seeds, rng):
    """Mutate seeds in place, beside their side files, for ever. Yields the model to load each time."""
    while True:
        original, path, model = rng.choice(seeds)
        data = original
        for _ in range(rng.choice([1, 1, 1, 2, 3, 6])):
            mutate = mutate_bytes
            if path.suffix == ".gltf":
                (mutate,) = rng.choices([mutate_json, mutate_buffer, mutate_bytes], [6, 3, 1])
            elif path.suffix in (".glb", ".ktx2"):
                (mutate,) = rng.choices([mutate_in_place, mutate_bytes], [2, 1])
            data = mutate(data, rng.choice(seeds)[0], rng)
        path.write_bytes(data)
        try:
            yield model
        finally:
            path.write_bytes(original)


def fuzz(seeds, seconds, rng, findings, draw=False):
    """Counts of the outcomes. The first case of each kind of finding is copied under `findings`."""
    outcomes, deadline = Counter(), time.monotonic() + seconds
    for model in cases(seeds, rng):
        started, report = time.process_time(), None
        faulthandler.dump_traceback_later(120, exit=True, file=2)  # a hang leaves its case in the corpus
        try:
            outcome = "loaded" if exercise(model, draw) else "refused"
            if time.process_time() - started > SLOW:
                outcome = report = f"over {SLOW:g} s"
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            outcome, report = (
                f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}",
                traceback.format_exc(),
            )
        if report and outcome not in outcomes:
            kept = shutil.copytree(model.parent, tempfile.mkdtemp(dir=findings), dirs_exist_ok=True)
            print(f"FINDING {Path(kept, model.name)}\n{report}", flush=True)
        outcomes[outcome] += 1
        if time.monotonic() >= deadline:
            break
    faulthandler.cancel_dump_traceback_later()
    return outcomes


def main():
    import resource

    options = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    options.add_argument(
        "parsers", nargs="*", metavar="PARSER", help=f"of {', '.join(PARSERS + PANORAMAS)} (default: all)"
    )
    options.add_argument("--seconds", type=float, default=60, help="for each parser (default: 60)")
    options.add_argument("--seed", type=int, default=random.randrange(10**6))
    options.add_argument("--draw", action="store_true", help="render what loads; needs compiled kernels")
    given = options.parse_args()
    if unknown := set(given.parsers) - set(PARSERS + PANORAMAS):
        options.error(f"there is no parser {unknown.pop()!r}")

    work, tests = Path(tempfile.mkdtemp(prefix="fuzz-formats-")), Path(__file__).parents[1]
    print(f"seed {given.seed}, in {work}", flush=True)
    names = "obj", "mtl", "xyz", "meshes", "saved_files", "gltf", "gltf_materials"
    writers = [*(tests / f"formats/test_{name}.py" for name in names), tests / "graph/test_animation.py"]
    writers.append(tests / "graph/test_environment_files.py")
    pytest = [sys.executable, "-m", "pytest", "-q", f"--basetemp={work / 'corpus'}"]
    subprocess.run([*pytest, *writers], check=True)
    write_compressed(work / "corpus" / "compressed")
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    faulthandler.enable()
    clean = True
    for parser in given.parsers or PARSERS + PANORAMAS:
        seeds = seeds_in(work / "corpus", parser)
        sound = [seed for seed in seeds if exercise(seed[2])]  # these reach further, so they get more turns
        outcomes = fuzz(seeds + 4 * sound, given.seconds, random.Random(given.seed), work, given.draw)
        print(f"{parser}: {len(seeds)} seeds, {dict(outcomes)}", flush=True)
        clean &= set(outcomes) <= {"loaded", "refused"}
    if clean:
        shutil.rmtree(work)
    return 0 if clean else 1


if __name__ == "__main__":
    sys.exit(main())
