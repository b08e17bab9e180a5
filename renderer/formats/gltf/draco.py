"""KHR_draco_mesh_compression, through the `draco` extra."""

from renderer import limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats.gltf import accessors
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry


def settings(primitive: Entry) -> dict[str, object]:
    """What tells one primitive's compressed data from another's."""
    return primitive.extension("KHR_draco_mesh_compression").properties


def decoded(document: Document, primitive: Entry) -> dict[str, Array]:
    """A primitive's compressed attributes by name, and its `"indices"`. Nothing, if it has none."""
    packed, attributes = primitive.extension("KHR_draco_mesh_compression"), primitive.child("attributes")
    if not packed:
        return {}
    positions = document.linked(attributes, "POSITION", "accessors")
    try:
        import DracoPy
    except ImportError:
        if "bufferView" in positions:  # the file holds a plain copy too
            return {}
        raise RendererError(
            "it is compressed with Draco, which needs: pip install 'homogeneous-renderer[draco]'"
        ) from None
    if positions.integer("count") > limits.MAX_MESH_TRIANGLES:
        raise positions.error(f"over the limit of {limits.MAX_MESH_TRIANGLES:,} vertices in a mesh")
    data = bytes(document.view(document.linked(packed, "bufferView", "bufferViews")))
    try:
        mesh = DracoPy.decode(data)
        found = {attribute["unique_id"]: attribute["data"] for attribute in mesh.attributes}
        arrays = {"indices": mesh.faces.reshape(-1, 1)} if hasattr(mesh, "faces") else {}
    except MemoryError:
        raise
    except Exception as error:  # the decoder's errors have no common class
        raise packed.error(f"the data is damaged: {error}") from None
    numbers = packed.child("attributes")
    for name in numbers.properties.keys() & attributes.properties.keys():
        values = found.get(numbers.integer(name))
        if values is None:
            raise numbers.error(f"{name} is not in the compressed data")
        arrays[name] = accessors.normalised(document.linked(attributes, name, "accessors"), values)
    return arrays
