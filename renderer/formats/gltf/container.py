"""How a glTF file is stored: GLB's chunks, the JSON, and URIs."""

import base64
import binascii
import json
import struct
from urllib.parse import unquote, unquote_to_bytes

from renderer.errors import RendererError
from renderer.formats.encodings import as_utf8
from renderer.formats.gltf.entry import Entry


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


def chunks(data: memoryview) -> tuple[bytes, memoryview | None]:
    """A GLB's JSON, and its binary chunk if it has one."""
    if len(data) < 20:
        raise RendererError("it is truncated in its header")
    version, length = struct.unpack_from("<2I", data, 4)
    if version != 2:
        raise RendererError(f"this is GLB version {version}, and only 2 can be read")
    if length > len(data):
        raise RendererError(f"it is truncated: the header counts {length:,} bytes, and it has {len(data):,}")
    found: dict[bytes, memoryview] = {}
    start = 12
    while start + 8 <= length and b"BIN\0" not in found:
        size, kind = struct.unpack_from("<I4s", data, start)
        if start + 8 + size > len(data):
            raise RendererError(f"it is truncated: a chunk counts {size:,} bytes, more than are left")
        found.setdefault(kind, data[start + 8 : start + 8 + size])
        start += 8 + size
    if b"JSON" not in found:
        raise RendererError("it has no JSON chunk")
    return bytes(found[b"JSON"]), found.get(b"BIN\0")


def parsed(data: bytes) -> Entry:
    """The JSON's outermost object."""
    written = as_utf8(data).strip(b"\0\x1a \t\r\n")
    if not written.startswith(b"{"):
        raise RendererError("it starts with neither 'glTF' nor a JSON object, so it is not a glTF file")
    try:
        return Entry(json.loads(written, strict=False), "")
    except (ValueError, RecursionError) as error:
        raise RendererError(f"the JSON is damaged or truncated: {error}") from None
