"""Small model files for the tests to write, and ways to look at what was loaded."""

import io
import struct

import numpy as np
import pytest
from PIL import Image

import renderer as r

RED, GREEN, BLUE, WHITE = (255, 0, 0, 255), (0, 255, 0, 255), (0, 0, 255, 255), (255, 255, 255, 255)
TEXELS = np.array([[RED, GREEN], [BLUE, WHITE]], np.uint8)
SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
# A U of area 7, whose notch a fan from the first corner would fill.
NOTCHED = np.array([(x, y, 0) for x, y in [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]])

OBJ = """mtllib model.mtl
o tile
v 0 0 0
v 1.5 0 0
v 1.5 1 0
v 0 1 0
vt 0 0
vt 1 0
vt 1 1
vt 0 1
vn 0 0 1
usemtl café
f 1/1/1 2/2/1 3/3/1 4/4/1
"""
MTL = "newmtl café\nKd 1 0.5 0.25\nmap_Kd paint.png\n"
STL = """solid part
facet normal 0 0 0
outer loop
vertex 0 0 0
vertex 1.5 0 0
vertex 1.5 1 0
endloop
endfacet
endsolid part
"""
OFF = "OFF\n4 2 0\n0 0 0\n1.5 0 0\n1.5 1 0\n0 1 0\n3 0 1 2 255 0 0\n3 0 2 3 0 0 255\n"
XYZ = "0 0 0 255 0 0\n1.5 0 0 0 255 0\n1.5 1 0 0 0 255\n"
_CODES = {"char": "b", "uchar": "B", "ushort": "H", "int": "i", "uint": "I", "float": "f", "double": "d"}
ENCODINGS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


def picture(texels=TEXELS, kind="PNG", **options):
    file = io.BytesIO()
    Image.fromarray(np.asarray(texels, np.uint8)).save(file, kind, **options)
    return file.getvalue()


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_obj(folder, obj=OBJ, mtl=MTL):
    """The model with its material library and texture."""
    write(folder / "paint.png", picture())
    write(folder / "model.mtl", mtl)
    return write(folder / "model.obj", obj)


def lines_of(keyword, rows):
    return "".join(f"{keyword} {' '.join(map(str, row))}\n" for row in rows)


def ply(encoding="ascii", *, comments=(), newline="\n", **elements):
    """Each element is its properties, such as `"float x, list uchar int corners"`, and its rows."""
    header, body = ["ply", f"format {encoding} 1.0", *comments], b""
    for name, (properties, rows) in elements.items():
        columns = [column.split() for column in properties.split(", ")]
        header += [f"element {name} {len(rows)}", *(f"property {' '.join(words)}" for words in columns)]
        for row in rows:
            codes, values = "", []
            for words, value in zip(columns, row, strict=True):
                is_list = words[0] == "list"
                codes += _CODES[words[1]] + _CODES[words[2]] * len(value) if is_list else _CODES[words[0]]
                values += [len(value), *value] if is_list else [value]
            order = ENCODINGS[encoding]
            body += (
                struct.pack(order + codes, *values)
                if order
                else f"{' '.join(map(str, values))}{newline}".encode()
            )
    return newline.join([*header, "end_header", ""]).encode() + body


def square_ply(encoding="ascii", **options):
    return ply(
        encoding,
        vertex=("float x, float y, float z", SQUARE.tolist()),
        face=("list uchar int vertex_indices", [([0, 1, 2],), ([0, 1, 2, 3],)]),
        **options,
    )


def binary_stl(triangles, header=b"", order="<", words=None):
    facets = (
        struct.pack(order + "12fH", 0, 0, 0, *np.ravel(corners), word)
        for corners, word in zip(triangles, words or [0] * len(triangles), strict=True)
    )
    return header.ljust(80) + struct.pack(order + "I", len(triangles)) + b"".join(facets)


def drawn(scene):
    return [node for node in scene.walk() if node.mesh is not None]


def only(path, **options):
    """The one node with a mesh in a file."""
    (node,) = drawn(r.load(path, **options))
    return node


def corners(mesh, name="positions"):
    return getattr(mesh, name)[mesh.faces]


def area(mesh):
    """Of the triangles drawn, whichever way each faces."""
    points = corners(mesh)
    spokes = points[:, 1:] - points[:, :1]
    return np.linalg.norm(np.cross(spokes[:, :-1], spokes[:, 1:]), axis=-1).sum() / 2


def summary(scene):
    """All that decides the picture of a small scene, in a form that compares."""
    found = []
    for node in drawn(scene):
        arrays = [
            corners(node.mesh, name)
            for name in ("positions", "uvs", "normals", "colors")
            if getattr(node.mesh, name) is not None
        ]
        arrays += [node.material.color, *([node.material.texture.image] if node.material.texture else [])]
        found.append([array.tolist() for array in arrays])
    return found


def refused(path, cause):
    """Loading must fail with the file's name and the cause."""
    with pytest.raises(r.RendererError, match=cause) as caught:
        r.load(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert "\n" not in str(caught.value)


def warned(path, cause, **options):
    """The scene of a file that must give just one warning."""
    with pytest.warns(r.RendererWarning, match=cause) as caught:
        scene = r.load(path, **options)
    assert len(caught) == 1
    return scene
