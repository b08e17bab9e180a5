"""A model's images: each is stored once, and together they stay within a limit."""

import contextlib
import hashlib
import io
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path

from PIL import Image

from renderer import limits
from renderer.errors import RendererError
from renderer.formats import ktx2
from renderer.formats.source import Source, read_file
from renderer.graph.image import check_size, out_of_range
from renderer.graph.texture import Texture


@dataclass
class _Account:
    total: int = 0
    costs: dict[Hashable, tuple[int, str]] = field(default_factory=dict)
    decoded: dict[Hashable, Texture] = field(default_factory=dict)


class ModelSource(Source):
    """A source that keeps account of texture memory. Images with the same bytes are one image."""

    def __init__(self, path: Path, root: Path | None = None, *, part_of: "ModelSource | None" = None) -> None:
        """With `part_of`, the account and the warnings are that source's."""
        super().__init__(path, root)
        self._counted_files: set[Path] = set()
        self._account: _Account = part_of._account if part_of else _Account()
        self.warnings = part_of.warnings if part_of else self.warnings

    def reserve(self, key: Hashable, name: str, size: tuple[int, int], texel_bytes: int = 4) -> None:
        """Count an image that is about to be made, unless its key has been counted."""
        if key not in self._account.costs:
            cost = size[0] * size[1] * texel_bytes
            self._account.costs[key] = cost, f"'{name[:80]}' ({size[0]} x {size[1]})"
            self._account.total += cost

    def check_total(self) -> None:
        """Refuse the model if what has been counted is over the limit."""
        total, costs = self._account.total, self._account.costs
        if total > limits.MAX_MODEL_TEXTURE_BYTES:
            largest = sorted(costs.values(), key=lambda item: -item[0])[:3]
            raise RendererError(
                f"{len(costs):,} of its textures would take {total:,} bytes, over the limit of "
                f"{limits.MAX_MODEL_TEXTURE_BYTES:,} (limits.MAX_MODEL_TEXTURE_BYTES); "
                f"the largest are {', '.join(name for _, name in largest)}"
            )

    def count_image(self, data: bytes, name: str) -> None:
        """Count an image from its header. What is wrong with it is left for `decode` to say."""
        with contextlib.suppress(RendererError):
            self._measure(data, name)

    def count_image_file(self, *spellings: str, beside: Path | None = None) -> None:
        """Likewise for an image in a side file."""
        with contextlib.suppress(RendererError):
            if (path := self.find(*spellings, beside=beside, texture=True)) not in self._counted_files:
                self._counted_files.add(path)
                self._measure(read_file(path), spellings[0])

    def texture(self, *spellings: str, beside: Path | None = None) -> Texture | None:
        found = super().texture(*spellings, beside=beside)
        self.check_total()  # which is the model's fault, and not this texture's
        return found

    def decode(self, data: bytes, name: str) -> Texture:
        key, header = self._measure(data, name)
        self.check_total()
        if key not in self._account.decoded:
            is_ktx2 = data.startswith(ktx2.SIGNATURE)
            self._account.decoded[key] = (
                Texture(ktx2.decoded(data)) if is_ktx2 else super().decode(data, name)
            )
            if header and header.mode == "F" and (problem := out_of_range(*header.getextrema())):
                self.warn(f"the texture '{name[:200]}' {problem}")
        return self._account.decoded[key]

    def adopt(self, image: Image.Image, name: str) -> Texture | None:
        """An image that another library has opened, or None with a warning."""
        try:
            # One that is not yet decoded is read from its bytes, as a side file is.
            file = getattr(image, "fp", None) if getattr(image, "tile", None) else None
            if isinstance(file, io.BytesIO) and self._header(file.getvalue(), name):
                return self.decode(file.getvalue(), name)
            texture = Texture(_as_stored(image))
        except RendererError as error:
            self.check_total()
            self.warn(f"the texture '{name[:200]}' is left out: {error}")
            return None
        key = texture.size, hashlib.sha256(texture.image.data).digest()
        self.reserve(key, name, texture.size, _texel_bytes(image))
        self.check_total()
        return self._account.decoded.setdefault(key, texture)

    def _measure(self, data: bytes, name: str) -> tuple[bytes, Image.Image | None]:
        """Count an image. Returns its key, and the image undecoded if Pillow can open it."""
        key, header = hashlib.sha256(data).digest(), None
        if data.startswith(ktx2.SIGNATURE):
            size = ktx2.size(data)
        elif header := self._header(data, name):
            size = header.size
        else:
            return key, None
        check_size(*size, "image")
        self.reserve(key, name, size, _texel_bytes(header) if header else 4)
        return key, header

    def _header(self, data: bytes, name: str) -> Image.Image | None:
        try:
            with warnings.catch_warnings(action="ignore"):  # Pillow's, about metadata and large images
                return self._open(data, name)
        except MemoryError:
            raise
        except Exception:  # decoding will fail in the same way, and say why
            return None


def _as_stored(image: Image.Image) -> Image.Image:
    """Without its EXIF orientation, since texture coordinates refer to the pixels as they are stored."""
    check_size(*image.size, "image")
    with contextlib.suppress(OSError, SyntaxError, ValueError):  # decoding will say what is wrong
        if image.getexif():
            image = image.copy()
            image.getexif().clear()
    return image


def _texel_bytes(image: Image.Image) -> int:
    """What a texel will take as RGBA. Those of more than 8 bits are stored as floats."""
    return 16 if image.mode[0] in "IF" else 4
