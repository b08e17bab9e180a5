"""The container: the JSON, and the buffers that it points into."""

import base64
import binascii
import functools
import json
import struct
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import unquote, unquote_to_bytes

from renderer.errors import RendererError
from renderer.formats import text
from renderer.formats.gltf.entry import Entry
from renderer.formats.images import ModelSource
from renderer.formats.source import read_file

T = TypeVar("T")

_MESHOPT = ("KHR_meshopt_compression", "EXT_meshopt_compression")
_SUPPORTED = {
    *_MESHOPT,
    "EXT_mesh_gpu_instancing",
    "EXT_texture_avif",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "KHR_xmp",  # the last two are metadata, which no picture shows
    "KHR_xmp_json_ld",
}
# These only refine a surface, so a model is worth drawing without them even if it requires them.
_FINISHES = {
    f"KHR_materials_{name}"
    for name in (
        *("anisotropy", "clearcoat", "diffuse_transmission", "dispersion", "ior", "iridescence"),
        *("sheen", "specular", "transmission", "variants", "volume"),
    )
}
# Accessors can share bytes or have none, so a small file could otherwise ask for any amount of memory.
_FREE_VALUES, _VALUES_PER_BYTE = 2**25, 100


class Document:
    """A glTF file, whose parts are read when first needed.

    Attributes:
        top: the JSON's outermost object.
        size: bytes read so far, in the file and its buffers.
    """

    def __init__(self, source: ModelSource, data: bytes) -> None:
        self.source = source
        self.size = len(data)
        written, self._chunk = _chunks(memoryview(data)) if data.startswith(b"glTF") else (data, None)
        self.top = _parsed(written)
        self._tables: dict[str, list[Entry]] = {}
        self._made: dict[object, object] = {}
        self._spent = 0
        self._check_version()
        self._check_extensions()

    def table(self, name: str) -> list[Entry]:
        """One of the lists at the top, such as `"nodes"`."""
        if name not in self._tables:
            self._tables[name] = self.top.children(name)
        return self._tables[name]

    def linked(self, entry: Entry, key: str, table: str) -> Entry:
        """The member of a table whose index is the property `key`."""
        return self.table(table)[entry.index(key, len(self.table(table)))]

    def once(self, key: object, make: Callable[[], T]) -> T:
        """What `make` returned the first time that this key was asked for."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]  # type: ignore[return-value]

    def spend(self, entry: Entry, values: int) -> None:
        """Account for numbers that are about to be allocated."""
        total = self._spent + values
        if total > _FREE_VALUES + _VALUES_PER_BYTE * self.size:
            raise entry.error(f"the counts come to {total:,} numbers, far more than the file can hold")
        self._spent = total

    def view(self, view: Entry) -> memoryview:
        """The bytes of a buffer view, decompressed."""
        for name in _MESHOPT:
            if packed := view.extension(name):
                return self.once(view.place, functools.partial(self._unpacked, view, packed, name))
        return self._stored(view)

    def requires(self, extension: str) -> bool:
        return extension in self.top.get("extensionsRequired", list[object]())

    def _unpacked(self, view: Entry, packed: Entry, extension: str) -> memoryview:
        from renderer.formats.gltf import meshopt  # which needs the compiler

        try:
            data, count, stride = self._stored(packed), packed.integer("count"), packed.integer("byteStride")
            mode, filter = packed.get("mode", ""), packed.get("filter", "NONE")
            # Views may overlap, so reading counts too.
            self.spend(packed, len(data) + count * -(-stride // 4))
            with packed.blamed():
                return meshopt.decoded(data, count, stride, mode, filter)
        except RendererError as error:
            if self.requires(extension):
                raise
            self.source.warn(f"uncompressed data is used in place of {error}")
            return self._stored(view)

    def _stored(self, view: Entry) -> memoryview:
        buffer = self.linked(view, "buffer", "buffers")
        data = self.once(buffer.place, lambda: self._buffer(buffer))
        start, length = view.integer("byteOffset", 0), view.integer("byteLength")
        if start + length > len(data):
            name = "its buffer" if is_embedded(buffer) else f"'{buffer.get('uri', '')[:200]}'"
            raise view.error(f"it ends at byte {start + length:,}, and {name} is truncated at {len(data):,}")
        return data[start : start + length]

    def _buffer(self, buffer: Entry) -> memoryview:
        if "uri" not in buffer:
            if self._chunk is None or buffer is not self.table("buffers")[0]:
                raise buffer.error("it has no URI and no binary chunk; is the file truncated?")
            return self._chunk
        if is_embedded(buffer):
            with buffer.blamed():
                return memoryview(embedded(buffer))
        try:
            path = self.source.find(*spellings(buffer))
            known = path in self._made
            data = self.once(path, lambda: read_file(path))
        except RendererError as error:
            raise RendererError(
                f"the buffer '{buffer.get('uri', '')[:200]}' cannot be read: {error}"
            ) from None
        self.size += 0 if known else len(data)
        return memoryview(data)

    def _check_version(self) -> None:
        if "asset" not in self.top:
            raise RendererError("the JSON has no 'asset', so it is not a glTF file")
        asset = self.top.child("asset").properties
        version = str(asset.get("version", "2.0"))
        if version.partition(".")[0] != "2":
            raise RendererError(f"this is glTF {version[:20]}, and only 2.0 can be read")
        if (needed := str(asset.get("minVersion", "2.0"))) not in ("2", "2.0"):
            raise RendererError(f"it needs glTF {needed[:20]}, and only 2.0 can be read")

    def _check_extensions(self) -> None:
        required, used = (
            {str(name)[:80] for name in self.top.get(key, list[object]())} - _SUPPORTED
            for key in ("extensionsRequired", "extensionsUsed")
        )
        if refused := sorted(required - _FINISHES):
            raise RendererError(f"it requires the extension {', '.join(refused)}, which is not supported")
        if ignored := sorted(required | used):
            self.source.warn(f"it is drawn without full support for {', '.join(ignored)}")


def is_embedded(entry: Entry) -> bool:
    """Whether a buffer or image lies in the model's own file."""
    return entry.get("uri", "data:")[:5].lower() == "data:"


def embedded(entry: Entry) -> bytes:
    """The bytes of a data URI."""
    header, _, payload = entry.get("uri", "").encode(errors="replace").partition(b",")
    data = unquote_to_bytes(payload)
    if not header.lower().endswith(b";base64"):
        return data
    try:
        return base64.urlsafe_b64decode(data + b"==")  # which takes the usual alphabet too
    except binascii.Error:
        raise RendererError("its base64 data is damaged or truncated") from None


def spellings(entry: Entry) -> list[str]:
    """The file that a URI names, and the URI itself, which not every exporter encodes."""
    uri = entry.get("uri", "").encode(errors="replace").decode()
    return list(dict.fromkeys([unquote(uri), uri, unquote(uri, "cp1252"), unquote(uri.replace("+", " "))]))


def _chunks(data: memoryview) -> tuple[bytes, memoryview | None]:
    """A GLB's JSON, and its binary chunk if it has one."""
    if len(data) < 20:
        raise RendererError("it is truncated in its header")
    version, length = struct.unpack_from("<2I", data, 4)
    if version != 2:
        raise RendererError(f"this is GLB version {version}, and only 2 can be read")
    if length > len(data):
        raise RendererError(f"it is truncated: the header counts {length:,} bytes, and it has {len(data):,}")
    chunks: dict[bytes, memoryview] = {}
    start = 12
    while start + 8 <= length and b"BIN\0" not in chunks:
        size, kind = struct.unpack_from("<I4s", data, start)
        if start + 8 + size > len(data):
            raise RendererError(f"it is truncated: a chunk counts {size:,} bytes, more than are left")
        chunks.setdefault(kind, data[start + 8 : start + 8 + size])
        start += 8 + size
    if b"JSON" not in chunks:
        raise RendererError("it has no JSON chunk")
    return bytes(chunks[b"JSON"]), chunks.get(b"BIN\0")


def _parsed(data: bytes) -> Entry:
    written = text.as_utf8(data).strip(b"\0\x1a \t\r\n")
    if not written.startswith(b"{"):
        raise RendererError("it starts with neither 'glTF' nor a JSON object, so it is not a glTF file")
    try:
        return Entry(json.loads(written, strict=False), "")
    except (ValueError, RecursionError) as error:
        raise RendererError(f"the JSON is damaged or truncated: {error}") from None
