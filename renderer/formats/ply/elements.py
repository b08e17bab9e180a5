"""The container of a PLY file: a header that declares tables, and then their rows."""

import re
import struct
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import text
from renderer.formats.encodings import as_utf8, wide_encoding
from renderer.formats.source import Source
from renderer.formats.text import Rows

_OLD_TYPES = {
    "char": "int8",
    "uchar": "uint8",
    "short": "int16",
    "ushort": "uint16",
    "int": "int32",
    "uint": "uint32",
    "long": "int64",
    "ulong": "uint64",
    "half": "float16",
    "float": "float32",
    "double": "float64",
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_PARSED = np.dtype(np.float64)


class Property(NamedTuple):
    name: str
    kind: np.dtype[Any]
    length: np.dtype[Any] | None  # for a list, the type of its length


@dataclass
class Element:
    """One table. A property is a column, in `scalars` or in `lists`."""

    name: str
    count: int
    properties: list[Property] = field(default_factory=list)
    scalars: dict[str, Array] = field(default_factory=dict)
    lists: dict[str, Rows] = field(default_factory=dict)

    def columns(self, *spellings: str) -> Array | None:
        """The first of several sets of properties that it has, side by side."""
        for spelling in spellings:
            if all(name in self.scalars for name in spelling.split()):
                return np.column_stack([self.scalars[name] for name in spelling.split()])
        return None

    def truncated(self) -> RendererError:
        return RendererError(f"it is truncated: the file ends within its {self.count:,} '{self.name}' rows")


def read_elements(source: Source, data: bytes) -> tuple[dict[str, Element], list[str]]:
    """The tables by name, and the header's comments."""
    if wide_encoding(data):
        data = as_utf8(data)
    start = re.match(rb"(?:\xef\xbb\xbf)?\s*ply[ \t]*(\r\n|\r|\n)?", data, re.IGNORECASE)
    if not start:
        raise RendererError("it does not start with 'ply', so it is not a PLY file")
    # Binary rows may start with any byte, so only a header of carriage returns may end in a lone one.
    ending = rb"\r" if start[1] == b"\r" else rb"[^\n]{0,80}?\n"
    end = re.search(rb"[\r\n][ \t]*end[_ ]header(?:" + ending + rb"|\s*\Z)", data, re.IGNORECASE)
    if not end:
        raise RendererError("it is truncated: the header has no 'end_header'")
    header = text.clean(data[: end.start() + 1]).decode(errors="replace").split("\n")
    order, elements, comments = _parse_header(header)
    if order:
        used = _Body(memoryview(data)[end.end() :], order).read(elements)
        has_more = bool(data[end.end() + used :].strip(b"\0\x1a \t\r\n"))
    else:
        first_line = len(data[: end.end()].splitlines()) + 1
        has_more = _read_text(text.clean(data[end.end() :]), elements, first_line)
    if has_more:
        source.warn("it holds more than its header declares, so a count or a type there may be wrong")
    return {element.name: element for element in elements}, comments


def _parse_header(lines: list[str]) -> tuple[str, list[Element], list[str]]:
    order, elements, comments = None, list[Element](), []
    for line in lines:
        match line.partition("#")[0].lower().split():
            case ["comment" | "obj_info", _, *_]:
                comments.append(line.split(maxsplit=1)[1].strip())
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, count, *_] if re.fullmatch(r"[0-9]{1,18}", count):
                elements.append(Element(name, int(count)))
            case ["property", "list", length, kind, name, *_] if elements:
                elements[-1].properties.append(Property(name, _type(kind), _type(length)))
            case ["property", kind, name, *_] if elements:
                elements[-1].properties.append(Property(name, _type(kind), None))
            case ["format" | "element" | "property", *_]:
                raise RendererError(f"the header line {line[:80]!r} is not valid PLY")
    if order is None:
        raise RendererError("the header has no 'format' line")
    if any(element.name == "face" and element.count and not element.properties for element in elements):
        raise RendererError("the header counts faces, and gives them no properties")
    return order, [element for element in elements if element.properties], comments


def _type(name: str) -> np.dtype[Any]:
    if name not in _OLD_TYPES and name not in _OLD_TYPES.values():
        raise RendererError(f"the header has the unknown type {name[:40]!r}")
    return np.dtype(_OLD_TYPES.get(name, name))


def _read_text(body: bytes, elements: list[Element], first_line: int) -> bool:
    """Fill the elements, and say whether numbers are left over."""
    # Once parsed, text is like a binary file in which every type is float64.
    body = re.sub(rb"\ncomment.*", b"\n", body) if b"comment" in body else body
    rows = text.read_rows(body, lambda row: f"line {first_line + row:,}")
    parsed = _Body(rows.values.view(np.uint8).data, None)
    sizes = rows.sizes[rows.sizes > 0] * _PARSED.itemsize
    if len(sizes) != sum(element.count for element in elements):
        return parsed.read(elements) < rows.values.nbytes
    # With one row a line, as is usual, numbers that the header does not mention can be passed over.
    bounds = np.append(0, np.cumsum(sizes))
    for element in elements:
        # A header whose line for faces was lost gives their list to the vertices, which do not have it.
        while element.name == "vertex" and element.properties and element.properties[-1].length is not None:
            element.properties.pop()
        if (parsed.read_rows(element, bounds[: element.count]) > bounds[1 : element.count + 1]).any():
            raise RendererError(f"a '{element.name}' row has fewer numbers than it should")
        bounds = bounds[element.count :]
    return False


class _Body:
    """The bytes after the header, in a byte order, or None for parsed text."""

    def __init__(self, data: memoryview, order: str | None) -> None:
        self.data = data
        self.order = order

    def read(self, elements: list[Element]) -> int:
        """Fill the elements, and return where they end."""
        offset = 0
        for element in elements:
            least = sum(self._stored(column.length or column.kind).itemsize for column in element.properties)
            if offset + least * element.count > len(self.data):
                raise element.truncated()
            ends = self.read_rows(element, self._row_starts(element, offset))
            offset = int(ends[-1]) if len(ends) else offset
        return offset

    def read_rows(self, element: Element, starts: Array) -> Array:
        """Fill the element's columns from rows at the offsets `starts`, and return where they end."""
        offsets = starts
        for name, kind, length in element.properties:
            size = self._stored(kind).itemsize
            if length is None:
                element.scalars[name] = self._gather(element, kind, offsets)
                offsets = offsets + size
                continue
            counted = self._gather(element, length, offsets).astype(np.float64)
            if not (counted >= 0).all() or counted.sum() * size > len(self.data):
                raise element.truncated()
            sizes, offsets = counted.astype(np.intp), offsets + self._stored(length).itemsize
            element.lists[name] = Rows(self._gather(element, kind, text.spans(offsets, sizes, size)), sizes)
            offsets = offsets + sizes * size
        return offsets

    def _stored(self, kind: np.dtype[Any]) -> np.dtype[Any]:
        return _PARSED if self.order is None else kind.newbyteorder("<" if self.order == "<" else ">")

    def _gather(self, element: Element, kind: np.dtype[Any], offsets: Array) -> Array:
        stored = self._stored(kind)
        places = max(len(self.data) - stored.itemsize + 1, 0)
        if offsets.max(initial=-1) >= places:
            raise element.truncated()
        at_every_byte: Array = np.ndarray((places,), stored, self.data, strides=(1,))
        return at_every_byte[offsets].astype(stored.newbyteorder("="), copy=False)

    def _row_starts(self, element: Element, offset: int) -> Array:
        if not element.count:
            return np.empty(0, np.intp)
        # Lists are mostly all as long as those of the first row. Only if not must rows be walked one by one.
        (_, end), lengths = self._walk(element, offset, 1)
        if offset + (end - offset) * element.count <= len(self.data):
            starts = offset + (end - offset) * np.arange(element.count)
            found = (self._gather(element, kind, starts + place - offset) for kind, place in lengths)
            if all((sizes == sizes[0]).all() for sizes in found):
                return starts
        return np.array(self._walk(element, offset, element.count)[0][:-1])

    def _walk(self, element: Element, offset: int, count: int) -> tuple[list[int], list[tuple[Any, int]]]:
        """The bounds of `count` rows, and the type and offset of each list's length in the first."""
        steps = []
        for _, kind, length in element.properties:
            reader = length and struct.Struct((self.order or "=") + _struct_code(self._stored(length)))
            steps.append((length, reader, self._stored(kind).itemsize))
        bounds, lengths = [offset], []
        for row in range(count):
            for length, reader, size in steps:
                if reader is None:
                    offset += size
                    continue
                if not row:
                    lengths.append((length, offset))
                items = (
                    reader.unpack_from(self.data, offset)[0] if offset + reader.size <= len(self.data) else -1
                )
                if not 0 <= items <= len(self.data):
                    raise element.truncated()
                offset += reader.size + int(items) * size
            bounds.append(offset)
        return bounds, lengths


def _struct_code(kind: np.dtype[Any]) -> str:
    return {"i": "bhiq", "u": "BHIQ", "f": "_efd"}[kind.kind][kind.itemsize.bit_length() - 1]
