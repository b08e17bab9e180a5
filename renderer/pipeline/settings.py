"""What a pass over the scene draws, and how."""

from typing import NamedTuple

from renderer.kernels.records.inputs import COLOR


class PassSettings(NamedTuple):
    """All that decides a pass's kernels, apart from the materials."""

    outputs: tuple[str, ...]
    mapping: str = "perspective"
    subject: str = "all"  # or the "casters" or "receivers" of shadows
    samples: int = 1
    has_blending: bool = False
    has_shadows: bool = False
    has_local_lights: bool = False
    has_fog: bool = False
    wireframe: bool = False
    can_splat: bool = True  # False where the scene has too many points and lines to number
    has_environment: bool = False
    has_lights: bool = True  # or ambient light; False where the environment is the only light
    is_tone_mapped: bool = False  # as each surface is shaded
    has_display: bool = False  # or else all light waits in the tile, and is tone mapped as it is resolved
    background: int = COLOR
    has_local_shadows: bool = False
    has_sky_shadows: bool = False  # the environment's
    line_scale: float = 1.0  # of the widths of lines and points
    is_radiance_only: bool = False  # it is shaded as colour is, but no bytes are made

    @property
    def is_resolved(self) -> bool:
        """Whether some tiles' colours wait for other samples, or for see-through layers."""
        return self.samples > 1 or self.has_blending
