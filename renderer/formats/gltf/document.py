"""The document: the JSON, and the buffers that it points into."""

import functools
from collections.abc import Callable
from typing import TypeVar

from renderer.errors import RendererError
from renderer.formats.gltf.container import chunks, embedded, is_embedded, parsed, spellings
from renderer.formats.gltf.entry import Entry
from renderer.formats.images import ModelSource
from renderer.formats.source import read_file
from renderer.formats.trimesh_conventions import has_srgb_colors

T = TypeVar("T")

_MESHOPT = ("KHR_meshopt_compression", "EXT_meshopt_compression")
_SUPPORTED = {
    *_MESHOPT,
    "EXT_mesh_gpu_instancing",
    "EXT_texture_avif",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    *(f"KHR_materials_{name}" for name in ("anisotropy", "clearcoat", "ior", "iridescence", "sheen")),
    *(f"KHR_materials_{name}" for name in ("specular", "transmission", "volume")),
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "KHR_xmp",  # the last two are metadata, which no picture shows
    "KHR_xmp_json_ld",
}
# These only refine a surface, so a model is worth drawing without them even if it requires them.
_FINISHES = {"KHR_materials_diffuse_transmission", "KHR_materials_dispersion"}
# Accessors can share bytes or have none, so a small file could otherwise ask for any amount of memory.
_FREE_VALUES, _VALUES_PER_BYTE = 2**25, 100


class Document:
    """A glTF file, whose parts are read when first needed.

    Attributes:
        top: the JSON's outermost object.
        is_from_trimesh: whether trimesh wrote it, with sRGB in place of some linear colours.
        size: bytes read so far, in the file and its buffers.
    """

    def __init__(self, source: ModelSource, data: bytes) -> None:
        self.source = source
        self.size = len(data)
        written, self._chunk = chunks(memoryview(data)) if data.startswith(b"glTF") else (data, None)
        self.top = parsed(written)
        self.is_from_trimesh = has_srgb_colors(written)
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
