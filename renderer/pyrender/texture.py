"""An image and its sampler."""

from typing import Any

from renderer.pyrender.fields import Array, Field, instance_of, text, unsupported
from renderer.pyrender.sampler import Sampler
from renderer.pyrender.utils import format_texture_source

_GL_TEXTURE_2D, _GL_UNSIGNED_BYTE = 0x0DE1, 0x1401


class Texture:
    """`(0, 0)` is the bottom left corner of `source`, an array or a Pillow image.

    Attributes:
        source_channels: which channels to keep: "R", "RG", "GB", "RGB" or "RGBA".
        width, height, tex_type, data_format: as they were given. The size that is drawn is that of `source`.
        revision: rises whenever the image must be read anew.
    """

    name = Field(text)
    sampler = Field(lambda value, name: Sampler() if value is None else instance_of(Sampler)(value, name))

    def __init__(
        self,
        name: str | None = None,
        sampler: Sampler | None = None,
        source: Any = None,
        source_channels: str | None = None,
        width: int | None = None,
        height: int | None = None,
        tex_type: int = _GL_TEXTURE_2D,
        data_format: int = _GL_UNSIGNED_BYTE,
    ) -> None:
        if tex_type != _GL_TEXTURE_2D:
            unsupported(f"tex_type={tex_type!r}", "every texture is a GL_TEXTURE_2D")
        self.name, self.sampler, self.source_channels = name, sampler, source_channels
        self.width, self.height, self.tex_type, self.data_format = width, height, tex_type, data_format
        self.revision = 0
        self._least_alpha: float | None = None
        self.source = source

    @property
    def source(self) -> Array | None:
        """uint8. To change it once it has been drawn, assign it."""
        return self._source

    @source.setter
    def source(self, value: Any) -> None:
        self._source = format_texture_source(value, self.source_channels)
        self.delete()

    def is_transparent(self, cutoff: float = 1.0) -> bool:
        """Whether any texel's alpha, in 0..1, is under `cutoff`."""
        if self._source is None or self.source_channels != "RGBA":
            return False
        if self._least_alpha is None:
            self._least_alpha = int(self._source[..., 3].min()) / 255
        return self._least_alpha < cutoff

    def delete(self) -> None:
        """Have the image read anew when it is next drawn."""
        self._least_alpha = None
        self.revision += 1
