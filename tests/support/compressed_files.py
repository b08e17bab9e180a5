"""What the files in `tests/formats/compressed/` were made from, by other people's encoders.

ext.glb       `gltfpack -cc -kv` of `hills()`: bitstream 0
khr.glb       `gltfpack -cz -ce khr -kv -vpf -vn 12 -vc 12` of the same: bitstream 1
streams.npz   meshoptimizer 1.3's encoding of each of `streams()`
*.ktx2        Basis Universal's encoding of `quarters()`; uastc.ktx2 has no mipmaps and no Zstandard
"""

from pathlib import Path

import numpy as np
from gltf_files import Gltf, data_uri
from model_files import SQUARE, picture, write

FOLDER = Path(__file__).parents[1] / "formats" / "compressed"
MESHOPT, BASISU = "EXT_meshopt_compression", "KHR_texture_basisu"
with np.load(FOLDER / "streams.npz") as archive:
    ENCODED = {name: data.tobytes() for name, data in archive.items()}


def grid(side):
    """Indices of the triangles among `side` x `side` vertices."""
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].ravel()
    return (corners[:, None] + (0, 1, side + 1, 0, side + 1, side)).ravel()


def hills():
    """A coloured surface that tumbles, and a few lines."""
    y, x = np.mgrid[-1:1:7j, -1:1:7j].reshape(2, -1)
    positions = np.column_stack([x, y, np.sin(3 * x) * y])
    normals = np.column_stack([x, y, np.cos(4 * x)])  # in every octant
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    colors = np.column_stack([0.6 + 0.4 * x, 0.6 - 0.4 * y, 0.6 + 0.4 * x * y, 0.7 + 0.3 * y])
    file = Gltf(scene=0, scenes=[{"nodes": [0, 1]}], materials=[{"alphaMode": "BLEND"}])
    file.shown(positions, grid(7), NORMAL=normals, COLOR_0=colors, material=0)
    file.shown(positions[:6] + 2, [0, 1, 1, 2, 5, 3, 4, 0], mode=1)
    turns = np.eye(4) * 0.6 + (0.2, -0.1, 0.1, 0.15)  # each part is the largest once
    file.animate(0, "rotation", [0, 1, 2, 3], turns / np.linalg.norm(turns, axis=1, keepdims=True))
    return file


def streams():
    """Arrays by `mode version name`, which between them need every kind of code."""
    rows = np.arange(300)
    noise = rows**3 * 2654435761 % 2**32
    jitter = [noise >> shift for shift in (31, 30, 29, 26, 24)]
    columns = [0 * rows, rows // 40, rows % 50 // 49 * 99, rows * 331 % 2**16, noise, (noise >> 24) << 13]
    wide = np.column_stack([*columns, *jitter]).astype("<u4")
    fresh = np.unique(grid(6), return_index=True)[1].argsort().argsort()[grid(6)]  # in order of first use
    indices = np.concatenate([fresh, fresh, grid(6)[::-1], noise % 14, noise[:30] >> 3]).astype("<u4")
    return {
        **{f"ATTRIBUTES {version} wide": wide for version in (0, 1)},
        **{f"ATTRIBUTES {version} single": wide[7:8, 3:5] for version in (0, 1)},
        "TRIANGLES 1 long": indices[:, None],
        "TRIANGLES 1 short": fresh.astype("<u2")[:, None],
        "INDICES 1 long": indices[:, None],
    }


def quarters():
    """14 x 10 texels, which is no whole number of blocks, in four colours and two opacities."""
    colors = [[(200, 30, 40, 255), (30, 200, 40, 255)], [(40, 30, 200, 128), (230, 230, 230, 128)]]
    return np.uint8(colors).repeat((4, 6), axis=0).repeat((8, 6), axis=1)


def with_packed_indices(required=True, **change):
    """36 points, and the triangles among them both compressed and plain."""
    name = "TRIANGLES 1 short"
    file = Gltf(extensionsRequired=[MESHOPT] * required).shown(SQUARE.repeat(9, axis=0), streams()[name])
    view = file["bufferViews"][file.view(ENCODED[name])]
    packed = view | {"count": 150, "byteStride": 2, "mode": "TRIANGLES"} | change
    file["bufferViews"][1]["extensions"] = {MESHOPT: packed}
    return file


def with_basis(image, **texture):
    file = Gltf(images=[image, {"uri": data_uri(picture())}], extensionsUsed=[BASISU])
    file["textures"] = [{"extensions": {BASISU: {"source": 0}}, **texture}]
    file["extensionsRequired"] = [] if texture else [BASISU]
    return file.painted(pbrMetallicRoughness={"baseColorTexture": {"index": 0}})


def write_compressed(folder):
    """Models with meshopt's buffers, and each KTX2 image beside a model of its name."""
    for path in FOLDER.glob("*.glb"):
        write(folder / path.name, path.read_bytes())
    with_packed_indices().save(folder, "indices.glb")
    with_packed_indices(required=False).save(folder, "fallback.gltf")
    for path in FOLDER.glob("*.ktx2"):
        write(folder / path.name, path.read_bytes())
        with_basis({"uri": path.name}).save(folder, f"{path.stem}.gltf")
