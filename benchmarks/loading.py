"""Time `renderer.load` on a million triangles in each format: python benchmarks/loading.py"""

import argparse
import io
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import trimesh
from numpy.typing import ArrayLike

import renderer as r


def lines(pattern: str, rows: ArrayLike) -> bytes:
    text = io.BytesIO()
    np.savetxt(text, rows, pattern)
    return text.getvalue()


def files(triangles: int) -> Iterator[tuple[str, str, bytes]]:
    """A rippled sheet as each kind of file: its description, extension and content."""
    side = int(np.ceil(np.sqrt(triangles / 2))) + 1
    uvs = np.mgrid[0 : 1 : side * 1j, 0 : 1 : side * 1j].reshape(2, -1).T
    points = np.column_stack([uvs, np.sin(40 * uvs).prod(axis=1) / 50])
    first = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1, 1)
    faces = (first + np.array([(0, side, side + 1), (0, side + 1, 1)])).reshape(-1, 3)[:triangles]

    vertices, plain = lines("v %.6f %.6f %.6f", points), lines("f %d %d %d", faces + 1)
    yield "OBJ, positions only", "obj", vertices + plain
    yield "OBJ, a smoothing group", "obj", vertices + b"s 1\n" + plain
    attributes = lines("vt %.6f %.6f", uvs) + lines("vn %.4f %.4f %.4f", points)
    full = lines("f" + " %d/%d/%d" * 3, (faces + 1).repeat(3, axis=1))
    yield "OBJ, v/vt/vn", "obj", vertices + attributes + full
    mesh = trimesh.Trimesh(points, faces, process=False)
    yield "PLY, text", "ply", trimesh.exchange.ply.export_ply(mesh, "ascii")
    yield "PLY, binary", "ply", trimesh.exchange.ply.export_ply(mesh)
    yield "STL, binary", "stl", trimesh.exchange.stl.export_stl(mesh)
    packed = io.BytesIO()
    mesh.export(packed, "glb")
    yield "GLB", "glb", packed.getvalue()


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--triangles", type=int, default=1_000_000)
    options.add_argument("--repeats", type=int, default=3)
    given = options.parse_args()
    print(f"| {given.triangles:,} triangles | MB | seconds, median | CPU seconds |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for description, extension, content in files(given.triangles):
            path = Path(folder, f"sheet.{extension}")
            path.write_bytes(content)
            times = []
            for _ in range(given.repeats):
                started, used = time.perf_counter(), time.process_time()
                scene = r.load(path)
                times.append((time.perf_counter() - started, time.process_time() - used))
                assert sum(len(node.mesh.faces) for node in scene.walk() if node.mesh) == given.triangles
            seconds, cpu = np.median(times, axis=0)
            print(f"| {description} | {len(content) / 1e6:.0f} | {seconds:.2f} | {cpu:.2f} |", flush=True)


if __name__ == "__main__":
    main()
