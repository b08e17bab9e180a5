"""A writer of small glTF files."""

import base64
import json
import struct

import numpy as np
from model_files import SQUARE, picture, write

_COMPONENTS = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "uint32": 5125, "float32": 5126}
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
QUARTER_TURN = [0, 0, 0.5**0.5, 0.5**0.5]  # about z
UVS = [[0, 1], [1, 1], [1, 0], [0, 0]]


def data_uri(data):
    return "data:application/octet-stream;base64," + base64.b64encode(data).decode()


class Gltf(dict):
    """The JSON, and one buffer. With no `scenes`, every top node is shown."""

    def __init__(self, **top):
        super().__init__(asset={"version": "2.0"}, **top)
        self.data = b""

    def add(self, table, **entry):
        self.setdefault(table, []).append(entry)
        return len(self[table]) - 1

    def view(self, data, **more):
        start, self.data = len(self.data), self.data + data + bytes(-len(data) % 4)
        return self.add("bufferViews", buffer=0, byteOffset=start, byteLength=len(data), **more)

    def accessor(self, values, kind="float32", **more):
        array = np.asarray(values, kind).reshape(len(values), -1)
        layout = {"componentType": _COMPONENTS[kind], "count": len(array), "type": _TYPES[array.shape[1]]}
        return self.add("accessors", bufferView=self.view(array.tobytes()), **layout, **more)

    def primitive(self, positions=SQUARE, indices=(0, 1, 2, 0, 2, 3), **more):
        """Arguments in capitals are attributes: accessors' numbers, or floats to store."""
        given = {"POSITION": positions} | {name: more.pop(name) for name in list(more) if name.isupper()}
        attributes = {name: it if isinstance(it, int) else self.accessor(it) for name, it in given.items()}
        if indices is not None:
            more["indices"] = self.accessor(indices, "uint16")
        return {"attributes": attributes, **more}

    def mesh(self, *arguments, **more):
        return self.add("meshes", primitives=[self.primitive(*arguments, **more)])

    def shown(self, *arguments, **more):
        """Add a node with a mesh of its own."""
        self.add("nodes", mesh=self.mesh(*arguments, **more))
        return self

    def painted(self, **material):
        """Add a square with texture coordinates and this material."""
        return self.shown(TEXCOORD_0=UVS, material=self.add("materials", **material))

    def texture(self, image=None, **sampler):
        source = self.add("images", bufferView=self.view(image or picture()))
        return {"index": self.add("textures", source=source, sampler=self.add("samplers", **sampler))}

    def animate(self, node, path, times, values, interpolation="LINEAR", **more):
        """Add an animation of one channel."""
        sampler = {
            "input": self.accessor(times),
            "output": self.accessor(values),
            "interpolation": interpolation,
        }
        channel = {"sampler": 0, "target": {"node": node, "path": path}}
        self.add("animations", samplers=[sampler], channels=[channel], **more)

    def save(self, folder, name="model.gltf", uri=None):
        """A GLB if the name says so. With a `uri`, the buffer is the caller's to write."""
        buffer = {"byteLength": len(self.data)}
        if not name.endswith(".glb"):
            buffer["uri"] = uri or data_uri(self.data)
            return write(folder / name, json.dumps(self | {"buffers": [buffer]}, indent=1))
        text = json.dumps(self | {"buffers": [buffer]}).encode()
        chunks = {b"JSON": text + b" " * (-len(text) % 4), b"BIN\0": self.data}
        body = b"".join(struct.pack("<I", len(data)) + kind + data for kind, data in chunks.items())
        return write(folder / name, b"glTF" + struct.pack("<2I", 2, 12 + len(body)) + body)


def arm():
    """A square whose top edge follows an elbow at (0, 1, 0), which turns a quarter in a second."""
    file = Gltf()
    mesh = file.mesh(
        SQUARE * (1, 2, 1),
        NORMAL=[[1, 0, 0]] * 4,
        JOINTS_0=file.accessor([[0, 0, 0, 0]] * 2 + [[1, 0, 0, 0], [1, 0, 0, 0]], "uint8"),
        WEIGHTS_0=[[1, 0, 0, 0]] * 4,
    )
    binds = [np.eye(4).ravel(), [*np.eye(4).ravel()[:12], 0, -1, 0, 1]]
    skin = file.add("skins", joints=[1, 2], inverseBindMatrices=file.accessor(binds))
    file.add("nodes", name="skin", mesh=mesh, skin=skin)
    file.add("nodes", name="shoulder", children=[2])
    file.add("nodes", name="elbow", translation=[0, 1, 0])
    file.animate(2, "rotation", [0, 1], [[0, 0, 0, 1], QUARTER_TURN], name="bend")
    return file
