"""A model's images: each is stored once, and together they stay within a limit."""

import contextlib
import hashlib
import warnings
from collections.abc import Hashable
from pathlib import Path

from PIL import Image

from renderer import limits
from renderer.errors import RendererError
from renderer.formats import ktx2
from renderer.formats.source import Source, read_file
from renderer.graph.image import check_size, out_of_range
from renderer.graph.texture import Texture


class ModelSource(Source):
    """A source that keeps account of texture memory. Images with the same bytes are one image."""

    def __init__(self, path: Path, root: Path | None = None) -> None:
        super().__init__(path, root)
        self._costs: dict[Hashable, tuple[int, str]] = {}
        self._total = 0
        self._announced: set[Path] = set()
        self._decoded: dict[bytes, Texture] = {}

    def reserve(self, key: Hashable, name: str, size: tuple[int, int], texel_bytes: int = 4) -> None:
        """Count an image that is about to be made, unless its key has been counted."""
        if key not in self._costs:
            cost = size[0] * size[1] * texel_bytes
            self._costs[key] = cost, f"'{name[:80]}' ({size[0]} x {size[1]})"
            self._total += cost

    def check_total(self) -> None:
        """Refuse the model if what has been counted is over the limit."""
        if self._total > limits.MAX_MODEL_TEXTURE_BYTES:
            largest = sorted(self._costs.values(), key=lambda item: -item[0])[:3]
            raise RendererError(
                f"{len(self._costs):,} of its textures would take {self._total:,} bytes, over the limit of "
                f"{limits.MAX_MODEL_TEXTURE_BYTES:,} (limits.MAX_MODEL_TEXTURE_BYTES); "
                f"the largest are {', '.join(name for _, name in largest)}"
            )

    def announce(self, data: bytes, name: str) -> None:
        """Count an image from its header. What is wrong with it is left for `decode` to say."""
        with contextlib.suppress(RendererError):
            self._measure(data, name)

    def announce_file(self, *spellings: str, beside: Path | None = None) -> None:
        """Likewise for an image in a side file."""
        with contextlib.suppress(RendererError):
            if (path := self.find(*spellings, beside=beside, texture=True)) not in self._announced:
                self._announced.add(path)
                self._measure(read_file(path), spellings[0])

    def texture(self, *spellings: str, beside: Path | None = None) -> Texture | None:
        found = super().texture(*spellings, beside=beside)
        self.check_total()  # which is the model's fault, and not this texture's
        return found

    def decode(self, data: bytes, name: str) -> Texture:
        key, header = self._measure(data, name)
        self.check_total()
        if key not in self._decoded:
            is_ktx2 = data.startswith(ktx2.SIGNATURE)
            self._decoded[key] = Texture(ktx2.decoded(data)) if is_ktx2 else super().decode(data, name)
            if header and header.mode == "F" and (problem := out_of_range(*header.getextrema())):
                self.warn(f"the texture '{name[:200]}' {problem}")
        return self._decoded[key]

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
        self.reserve(key, name, size, texel_bytes(header) if header else 4)
        return key, header

    def _header(self, data: bytes, name: str) -> Image.Image | None:
        try:
            with warnings.catch_warnings(action="ignore"):  # Pillow's, about metadata and large images
                return self._open(data, name)
        except MemoryError:
            raise
        except Exception:  # decoding will fail in the same way, and say why
            return None


def texel_bytes(image: Image.Image) -> int:
    """What a texel will take as RGBA. Those of more than 8 bits are stored as floats."""
    return 16 if image.mode[0] in "IF" else 4
