"""How a surface looks."""

import math
from collections.abc import Mapping
from typing import Any

from renderer import _checks
from renderer.graph import color as colors
from renderer.graph.color import Color
from renderer.graph.edits import APPEARANCE, Checked, Guarded, a, frozen_copy, one_of, optional, within
from renderer.graph.finishes import Finishes
from renderer.graph.material_copies import current_copy, shaders_when_copied
from renderer.graph.shader_functions import SHADER_NAMES, ShaderFunction, captured, check_function
from renderer.graph.texture import Texture
from renderer.graph.uniforms import Uniforms, check_uniforms


class Material(Finishes):
    """A surface's colour, textures and response to light. Every argument is assignable later.

    The base colour is the product of `color`, `texture`, the mesh's colours and the copy's tint.

    Args:
        color: sRGB, with alpha if wanted.
        texture: sRGB, with alpha.
        shading: `"unlit"`, `"lambert"` or `"pbr"`, which is glTF's metallic-roughness model.
            Lines and points are lit only if their mesh has normals.
        double_sided: draw back faces too.
        alpha_mode: `"opaque"` ignores alpha, `"mask"` cuts holes where it is under `alpha_cutoff`, and
            `"blend"` is see-through. None blends if the alpha of `color` is under 1, else is opaque.
        metallic, roughness: in 0..1, for `"pbr"`.
        metallic_roughness_texture: linear; green multiplies roughness, and blue metallic.
        normal_texture: linear, in tangent space with green up, as in glTF. `normal_scale` deepens it.
        occlusion_texture: linear; red dims the ambient light, by `occlusion_strength` in 0..1.
        emissive: sRGB light that a lit surface gives off, times `emissive_strength` and
            `emissive_texture`.
        line_width, point_size: in pixels, for meshes of lines and of points.
        fog: False keeps the surface clear of the scene's fog, as a sky should be.
        tinted: False ignores the copy's tint, as the tires of a tinted car should.
        cast_shadows: False lets light through. Lines, points, glass and blended surfaces cast none.
        decal: win against surfaces in the same plane, as a poster on a wall should.
        shadow_catcher: show nothing but the shadows that fall on it, as a floor under a model may.
        shader: a function that changes the surface at each pixel, before it is lit. See docs/shaders.md.
        vertex_shader: a function that changes each vertex, in the mesh's own space.
        uniforms: the values of both functions' further arguments, by name. To change one, assign a new dict.

    The rest are glTF's material extensions, for `"pbr"`. Each `_texture` multiplies its factor, in the
    channel that glTF gives it. See docs/materials.md.

    Args:
        ior: the index of refraction, which sets how much a dielectric reflects and glass bends.
        specular, specular_color: scale that reflection, and tint it head on. The colour may be over 1.
        transmission: in 0..1, the share of the diffuse light that comes from behind instead.
        thickness: of the glass, in the mesh's units. 0 is a thin wall, which bends nothing.
        attenuation_color, attenuation_distance: white light takes that colour over that distance within it.
        clearcoat, clearcoat_roughness: in 0..1, a lacquer. It follows only `clearcoat_normal_texture`.
        sheen_color, sheen_roughness: fibres that catch light at grazing angles, as velvet's do.
        iridescence, iridescence_ior: in 0..1, a thin film, and its index. Its thickness in nanometres is the
            maximum, or with `iridescence_thickness_texture` between the minimum and that.
        anisotropy, anisotropy_rotation: in 0..1, stretches highlights along the tangent, turned by radians.
    """

    color = Checked(colors.parse, APPEARANCE)
    texture = Checked(optional(a(Texture)), APPEARANCE)
    shading = Checked(one_of("unlit", "lambert", "pbr"), APPEARANCE)
    double_sided = Checked(_checks.flag, APPEARANCE)
    alpha_mode = Checked(optional(one_of("opaque", "mask", "blend")), APPEARANCE)
    alpha_cutoff = Checked(within(0, 1e6), APPEARANCE)
    metallic = Checked(within(0, 1), APPEARANCE)
    roughness = Checked(within(0, 1), APPEARANCE)
    metallic_roughness_texture = Checked(optional(a(Texture)), APPEARANCE)
    normal_texture = Checked(optional(a(Texture)), APPEARANCE)
    normal_scale = Checked(within(-1e6, 1e6), APPEARANCE)
    occlusion_texture = Checked(optional(a(Texture)), APPEARANCE)
    occlusion_strength = Checked(within(0, 1), APPEARANCE)
    emissive = Checked(colors.parse, APPEARANCE)
    emissive_strength = Checked(within(0, 1e12), APPEARANCE)
    emissive_texture = Checked(optional(a(Texture)), APPEARANCE)
    line_width = Checked(within(0, 1024), APPEARANCE)
    point_size = Checked(within(0, 1024), APPEARANCE)
    fog = Checked(_checks.flag, APPEARANCE)
    tinted = Checked(_checks.flag, APPEARANCE)
    cast_shadows = Checked(_checks.flag, APPEARANCE)
    decal = Checked(_checks.flag, APPEARANCE)
    shadow_catcher = Checked(_checks.flag, APPEARANCE)
    shader = Checked(check_function, APPEARANCE)
    vertex_shader = Checked(check_function, APPEARANCE)
    uniforms = Checked(check_uniforms, APPEARANCE)

    def __init__(
        self,
        color: Color = "white",
        *,
        texture: Texture | None = None,
        shading: str = "pbr",
        double_sided: bool = False,
        alpha_mode: str | None = None,
        alpha_cutoff: float = 0.5,
        metallic: float = 0.0,
        roughness: float = 0.6,
        metallic_roughness_texture: Texture | None = None,
        normal_texture: Texture | None = None,
        normal_scale: float = 1.0,
        occlusion_texture: Texture | None = None,
        occlusion_strength: float = 1.0,
        emissive: Color = "black",
        emissive_strength: float = 1.0,
        emissive_texture: Texture | None = None,
        line_width: float = 1.5,
        point_size: float = 3.0,
        fog: bool = True,
        tinted: bool = True,
        cast_shadows: bool = True,
        decal: bool = False,
        shadow_catcher: bool = False,
        shader: ShaderFunction | None = None,
        vertex_shader: ShaderFunction | None = None,
        uniforms: Mapping[str, Any] | None = None,
        ior: float = 1.5,
        specular: float = 1.0,
        specular_texture: Texture | None = None,
        specular_color: Color = "white",
        specular_color_texture: Texture | None = None,
        transmission: float = 0.0,
        transmission_texture: Texture | None = None,
        thickness: float = 0.0,
        thickness_texture: Texture | None = None,
        attenuation_color: Color = "white",
        attenuation_distance: float = math.inf,
        clearcoat: float = 0.0,
        clearcoat_texture: Texture | None = None,
        clearcoat_roughness: float = 0.0,
        clearcoat_roughness_texture: Texture | None = None,
        clearcoat_normal_texture: Texture | None = None,
        clearcoat_normal_scale: float = 1.0,
        sheen_color: Color = "black",
        sheen_color_texture: Texture | None = None,
        sheen_roughness: float = 0.0,
        sheen_roughness_texture: Texture | None = None,
        iridescence: float = 0.0,
        iridescence_texture: Texture | None = None,
        iridescence_ior: float = 1.3,
        iridescence_thickness_minimum: float = 100.0,
        iridescence_thickness_maximum: float = 400.0,
        iridescence_thickness_texture: Texture | None = None,
        anisotropy: float = 0.0,
        anisotropy_rotation: float = 0.0,
        anisotropy_texture: Texture | None = None,
    ) -> None:
        self._set_finishes(locals(), Material.__init__.__kwdefaults__ or {})
        self.color = color
        self.texture = texture
        self.shading = shading
        self.double_sided = double_sided
        self.alpha_mode = alpha_mode
        self.alpha_cutoff = alpha_cutoff
        self.metallic = metallic
        self.roughness = roughness
        self.metallic_roughness_texture = metallic_roughness_texture
        self.normal_texture = normal_texture
        self.normal_scale = normal_scale
        self.occlusion_texture = occlusion_texture
        self.occlusion_strength = occlusion_strength
        self.emissive = emissive
        self.emissive_strength = emissive_strength
        self.emissive_texture = emissive_texture
        self.line_width = line_width
        self.point_size = point_size
        self.fog = fog
        self.tinted = tinted
        self.cast_shadows = cast_shadows
        self.decal = decal
        self.shadow_catcher = shadow_catcher
        self.shader = shader
        self.vertex_shader = vertex_shader
        self.uniforms = uniforms

    def __getstate__(self) -> dict[str, Any]:
        # Pickle would send only a function's name, and a lambda or a notebook's function not at all.
        return super().__getstate__() | dict(zip(SHADER_NAMES, shaders_of(self), strict=True))

    def __setstate__(self, state: dict[str, Any]) -> None:
        functions = {name: state[name].function for name in SHADER_NAMES if state.get(name)}
        # An older pickle lacks what has been added since.
        super().__setstate__(vars(Material()) | state | functions)

    def __repr__(self) -> str:
        code = bytes(round(channel * 255) for channel in self.color).hex()
        return f"<Material #{code}, {self.shading}{', textured' if self.texture else ''}>"


def immutable_copy(material: Material) -> Material:
    """A copy that nobody edits. It is the same one until the material, a texture or a shader is edited."""
    copy: Material = current_copy(material, shaders_of(material), may_share=type(material) is Material)
    return copy


def is_alike_but_for_values(material: Material, uniforms: Uniforms, copy: Material) -> bool:
    """Whether a material with these uniforms differs from its copy only in those that are not textures."""
    theirs = copy.uniforms
    return (
        uniforms.keys() == theirs.keys()
        and _is_alike(material, copy)
        and shaders_of(material) == shaders_of(copy)
        and all(
            _is_alike(value, theirs[name]) for name, value in uniforms.items() if isinstance(value, Texture)
        )
    )


def with_values(copy: Material, uniforms: Uniforms) -> Material:
    """An `immutable_copy` like this one, with those of the uniforms that are not textures."""
    other = frozen_copy(copy)
    other.uniforms |= {name: value for name, value in uniforms.items() if not isinstance(value, Texture)}
    found: Material = current_copy(other, shaders_of(copy), may_share=False)
    return found


def _is_alike(original: Guarded, copy: object) -> bool:
    """Whether the copy holds the very same values, or copies of the same textures. Uniforms do not count."""
    if type(copy) is not type(original):
        return False
    ours, theirs = Guarded.__getstate__(original), vars(copy)
    changed = [name for name, value in ours.items() if value is not theirs.get(name) and name != "uniforms"]
    return all(
        isinstance(ours[name], Texture) and _is_alike(ours[name], theirs.get(name)) for name in changed
    )


def shaders_of(material: Material) -> tuple[Any, Any]:
    """Its surface and vertex `Shader`, or None: as they are now, or for an `immutable_copy` as they were."""
    if not (material.shader or material.vertex_shader):
        return None, None
    return shaders_when_copied(material) or (captured(material.shader), captured(material.vertex_shader))
