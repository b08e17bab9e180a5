"""KHR_materials_variants: named sets of materials, such as the colours that a product comes in."""

from renderer.errors import RendererError
from renderer.formats.gltf.document import Document

_EXTENSION = "KHR_materials_variants"
_MAX_LISTED = 50


def choose(document: Document, name: str) -> None:
    """Give each primitive its material in one variant. Those that it does not mention keep their own."""
    names = [variant.name for variant in document.top.extension(_EXTENSION).children("variants")]
    if name not in names:
        raise unknown(name, names)
    chosen = names.index(name)
    for mesh in document.table("meshes"):
        written = mesh.properties.get("primitives", [])
        for place, primitive in enumerate(mesh.children("primitives")):
            for mapping in primitive.extension(_EXTENSION).children("mappings"):
                if chosen in mapping.indices("variants", len(names)):
                    written[place]["material"] = mapping.index("material", len(document.table("materials")))


def unknown(name: str, names: list[str]) -> RendererError:
    listed = ", ".join(repr(it[:80]) for it in names[:_MAX_LISTED]) + ", ..." * (len(names) > _MAX_LISTED)
    known = f"its variants are {listed}" if names else "it has no variants"
    return RendererError(f"there is no variant {name[:80]!r}; {known}")
