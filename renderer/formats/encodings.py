"""From a text file's bytes to UTF-8, and the other ways in which a name in it can be read."""

import codecs
import contextlib
import os
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Its five unused bytes stand for themselves, as on Windows, so that decoding can be undone.
_WINDOWS_1252 = "".join(bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256))
_TO_WINDOWS_1252 = codecs.charmap_build(_WINDOWS_1252)
_ANSI_PAGES = (1251, 936, 932, 949, 950, 1250, 1253, 1254, 1255, 1256, 1257, 1258, 874, 1252)
_CONSOLE_PAGES = (437, 850, 852, 866, 720, 737, 775, 855, 857, 860, 861, 862, 863, 865, 869)


def wide_encoding(data: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec that a file is in, if any."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:128:2], data[1:128:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.75 * len(zeros) and 0 not in letters:
            return encoding
    return None


def as_utf8(data: bytes) -> bytes:
    """A text file in UTF-8, with no byte-order mark. A line that is not Unicode is taken for Windows-1252."""
    if encoding := wide_encoding(data):
        return data.decode(encoding, "replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    return data if _is_utf8(data) else re.sub(rb"[\x80-\xff][^\r\n]*", _line_as_utf8, data)


def _line_as_utf8(line: re.Match[bytes]) -> bytes:
    return line[0] if _is_utf8(line[0]) else line[0].decode("latin-1").translate(_WINDOWS_1252).encode()


def _is_utf8(data: bytes) -> bool:
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError:
        return False
    return True


def other_readings(name: str) -> list[str]:
    """What a name from `as_utf8` says in each of Windows's code pages, since files do not tell theirs."""
    if name.isascii():
        return []
    originals = [name.encode(errors="replace")]  # a short name in a code page can be valid UTF-8 by chance
    with contextlib.suppress(UnicodeError):
        originals.insert(0, codecs.charmap_encode(name, "strict", _TO_WINDOWS_1252)[0])
    readings = []
    for original in originals:
        for page in (*_ANSI_PAGES, *_CONSOLE_PAGES):
            with contextlib.suppress(UnicodeError):
                readings.append(original.decode(f"cp{page}"))
        with contextlib.suppress(UnicodeError):  # an archive may have been unpacked with its names undecoded
            readings.append(os.fsdecode(original))
    return [reading for reading in dict.fromkeys(readings) if reading != name]
