"""The file being read, and the side files that it may name."""

import contextlib
import io
import math
import os
import re
import unicodedata
import warnings
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, JpegImagePlugin, UnidentifiedImageError

from renderer import limits
from renderer.errors import RendererError
from renderer.formats.encodings import as_utf8, other_readings
from renderer.graph.texture import Texture

_TEXTURE_FOLDERS = ("textures", "texture", "tex", "maps", "images")
# Not all that Pillow knows, since it reads some formats by starting another program.
_IMAGE_FORMATS = ("PNG", "JPEG", "WEBP", "AVIF", "BMP", "GIF", "TIFF", "DDS", "PPM", "PSD", "SGI", "TGA")
_URL = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)
_MAX_NAME_LENGTH = 1024


def read_file(path: Path) -> bytes:
    """A file's bytes, unless it is one of the things that a failed download leaves under its name."""
    try:
        if path.exists() and not path.is_file():
            raise RendererError("this is a folder, not a file" if path.is_dir() else "not a regular file")
        data = path.read_bytes()
    except (OSError, ValueError) as error:
        raise RendererError(getattr(error, "strerror", None) or str(error)) from None
    start = as_utf8(data[:1024]).lstrip().lower()
    if start.startswith(b"version https://git-lfs"):
        raise RendererError("this is a Git LFS pointer, not the file itself; fetch it with `git lfs pull`")
    if re.match(rb"(<\?xml[^>]*>\s*|<!--.*?-->\s*)?<(!doctype html|html|head|body)", start, re.DOTALL):
        raise RendererError("this is an HTML page, not the file itself; download the raw file")
    return data


class Source:
    """A model's place on disk, and the warnings gathered while reading it.

    Side files must lie within `root`. Without one they must lie within the model's folder, but for
    textures, which may also be in a folder beside it. Links are followed before the check.
    """

    def __init__(self, path: Path, root: Path | None = None) -> None:
        self.path = path
        self.folder = Path(os.path.realpath(path.parent))
        self.warnings: dict[str, None] = {}
        self._root = root and Path(os.path.realpath(root))
        self._listings: dict[Path, dict[str, str]] = {}
        self._found: dict[tuple[str, Path, bool], Path | None] = {}
        self._folders: dict[Path, Path | None] = {}
        self._textures: dict[Path, Texture | None] = {}

    def warn(self, message: str) -> None:
        self.warnings[message] = None

    def find(self, *spellings: str, beside: Path | None = None, texture: bool = False) -> Path:
        """The side file with one of these names, which are relative to the folder `beside`."""
        beside = beside or self.folder
        found: list[Path | None] = []
        for name in spellings:
            if (path := self._look_for(name, beside, texture)) and self._allows(path, texture):
                return path
            found.append(path)
        readings = [other for name in spellings for other in other_readings(name[: _MAX_NAME_LENGTH + 1])]
        found += [self._look_for(reading, beside, texture) for reading in readings]
        if allowed := [path for path in dict.fromkeys(found) if path and self._allows(path, texture)]:
            if len(allowed) > 1:
                self.warn(
                    f"'{spellings[0][:200]}' is taken for '{allowed[0].name}', but in another code page "
                    f"it is '{allowed[1].name}'; save the file that names it as UTF-8"
                )
            return allowed[0]
        if _URL.match(spellings[0]) and not spellings[0].lower().startswith("file:"):
            raise RendererError("it is a URL, and a model never causes a network request")
        if any(found):
            raise RendererError(
                f"it lies outside {self._root or self.folder}; give root= or --root a folder that contains it"
            )
        raise RendererError("no such file")

    def texture(self, *spellings: str, beside: Path | None = None) -> Texture | None:
        """The image in a side file, or None with a warning."""
        try:
            path = self.find(*spellings, beside=beside, texture=True)
            if path not in self._textures:
                self._textures[path] = None  # so that a bad image is tried once
                self._textures[path] = self.decode(read_file(path), spellings[0])
        except RendererError as error:
            self.warn(f"the texture '{spellings[0][:200]}' is left out: {error}")
            return None
        return self._textures[path]

    def decode(self, data: bytes, name: str) -> Texture:
        """The image in a file's bytes."""
        with warnings.catch_warnings(action="ignore"):  # Pillow's, about metadata and large images
            try:
                image = self._open(data, name)
                if math.prod(image.size) <= limits.MAX_TEXTURE_PIXELS:  # or this would decode it in vain
                    image.getexif().clear()  # texture coordinates refer to the pixels as they are stored
            except UnidentifiedImageError:
                raise RendererError("it is not an image in a known format") from None
            except MemoryError:
                raise
            except Exception as error:  # each of Pillow's readers fails in its own way
                raise RendererError(f"the image cannot be read: {error}") from None
            return Texture(image)

    def _open(self, data: bytes, name: str) -> Image.Image:
        if not data.startswith(b"\xff\xd8\xff"):
            Image.init()
            return Image.open(
                io.BytesIO(data), formats=[kind for kind in _IMAGE_FORMATS if kind in Image.OPEN]
            )
        # Scanners save enormous JPEGs, which can be decoded at a fraction of their size.
        image = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
        width, height = image.size
        if width * height > limits.MAX_TEXTURE_PIXELS:
            step = 2 if width * height <= 4 * limits.MAX_TEXTURE_PIXELS else 4
            image.draft(None, (width // step, height // step))
            self.warn(f"the texture '{name}' is {width} x {height}, over the limit, and is scaled down")
        return image

    def _look_for(self, name: str, beside: Path, texture: bool) -> Path | None:
        """The first guess that exists and is allowed, or else one that only exists."""
        if (key := (name, beside, texture)) not in self._found:
            self._found[key] = None
            for guess in dict.fromkeys(self._guesses(name, beside, texture)):
                if (path := self._in_any_case(guess)) and os.path.isfile(path):
                    path = self._found[key] = Path(os.path.realpath(path))
                    if self._allows(path, texture):
                        break
        return self._found[key]

    def _guesses(self, name: str, beside: Path, texture: bool) -> Iterator[Path]:
        """The name as written; then ever shorter tails of it, as it may come from another computer."""
        name = re.sub(r"^file://(/(?=\w:))?", "", name.replace("\\", "/"), flags=re.IGNORECASE)
        parts = [part for part in name.split("/") if part not in ("", ".")]
        if not parts or "\0" in name or len(name) > _MAX_NAME_LENGTH:
            return
        if not name.startswith("//") and not _URL.match(name):  # merely looking at a share is a request
            yield Path(os.path.normpath(beside / name))
        tails = [parts[first:] for first in range(max(0, len(parts) - 8), len(parts))]
        for tail in tails:
            if not any(part == ".." or ":" in part for part in tail):
                yield from (folder.joinpath(*tail) for folder in dict.fromkeys((beside, self.folder)))
        if texture and parts[-1] != ".." and ":" not in parts[-1]:
            for folder in (self.folder, self.folder.parent):
                yield from (folder / usual / parts[-1] for usual in _TEXTURE_FOLDERS)

    def _in_any_case(self, path: Path) -> Path | None:
        """What a path leads to, whatever the case of the letters in it."""
        if path.parent not in self._folders:
            folder: Path | None = Path(path.anchor)
            for part in path.parent.parts[1:]:
                folder = folder and self._entry(folder, part)
            self._folders[path.parent] = folder
        return (folder := self._folders[path.parent]) and self._entry(folder, path.name)

    def _entry(self, folder: Path, name: str) -> Path | None:
        match = name if os.path.lexists(folder / name) else self._listing(folder).get(_folded(name))
        return None if match is None else folder / match

    def _listing(self, folder: Path) -> dict[str, str]:
        if folder not in self._listings:
            self._listings[folder] = {}
            with contextlib.suppress(OSError, ValueError):
                self._listings[folder] = {_folded(name): name for name in sorted(os.listdir(folder))}
        return self._listings[folder]

    def _allows(self, path: Path, texture: bool) -> bool:
        if path.is_relative_to(self._root or self.folder):
            return True
        above = self.folder.parent
        if self._root or not texture or path.parent == above or not path.is_relative_to(above):
            return False
        # Beside a top-level folder lies the whole disk, so there the sibling must be one for textures.
        return above != above.parent or path.parts[1].lower() in _TEXTURE_FOLDERS


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
