"""Images: in a buffer, a data URI or a side file."""

import contextlib
from collections.abc import Iterable

from renderer.errors import RendererError
from renderer.formats import ktx2
from renderer.formats.gltf.container import embedded, is_embedded, spellings
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry
from renderer.formats.source import read_file
from renderer.graph.texture import Texture


def read(document: Document, texture: Entry) -> Texture | None:
    """The first of a texture's images that can be had. Each that cannot gives a warning."""
    images = _choices(document, texture)
    if not images:
        document.source.warn(f"{texture.place} is left out: it has no image in a supported format")
    return next(filter(None, (_image(document, image) for image in images)), None)


def check_total(document: Document, textures: Iterable[Entry]) -> None:
    """Refuse textures that would take too much memory together, before any is decoded."""
    seen = set()
    for texture in textures:
        with contextlib.suppress(RendererError):  # it is raised again when the texture is read
            for image in _choices(document, texture)[:1]:
                if (key := _key(document, image)) not in seen:
                    seen.add(key)
                    document.source.count_image(_bytes(document, image), _name(image))
    document.source.check_total()


def _choices(document: Document, texture: Entry) -> list[Entry]:
    # A plain image comes before a Basis one, which is the lossier and needs an extra.
    extension = texture.extension
    owners = (
        extension("EXT_texture_webp"),
        extension("EXT_texture_avif"),
        texture,
        extension("KHR_texture_basisu"),
    )
    return [document.linked(owner, "source", "images") for owner in owners if "source" in owner]


def _image(document: Document, image: Entry) -> Texture | None:
    return document.once(_key(document, image), lambda: _decoded(document, image))


def _decoded(document: Document, image: Entry) -> Texture | None:
    data = b"" if "uri" in image else _bytes(document, image)  # a broken buffer is the model's fault
    try:
        data = data or _bytes(document, image)
        return document.source.decode(data, _name(image))
    except RendererError as error:
        document.source.check_total()
        if data.startswith(ktx2.SIGNATURE) and document.requires("KHR_texture_basisu"):
            ktx2.transcoder()  # and so is a missing extra
        document.source.warn(f"the texture '{_name(image)[:200]}' is left out: {error}")
        return None


def _key(document: Document, image: Entry) -> object:
    """The same for images that lie in one place, so that it is read once however many name it."""
    if "uri" not in image:
        view = document.linked(image, "bufferView", "bufferViews")
        return "image", repr([view.properties.get(key) for key in ("buffer", "byteOffset", "byteLength")])
    if not is_embedded(image):
        with contextlib.suppress(RendererError):
            return "image", document.source.find(*spellings(image), texture=True)
    return image.place


def _bytes(document: Document, image: Entry) -> bytes:
    if "uri" not in image:
        return bytes(document.view(document.linked(image, "bufferView", "bufferViews")))
    if is_embedded(image):
        return embedded(image)
    return read_file(document.source.find(*spellings(image), texture=True))


def _name(image: Entry) -> str:
    return (image.name or image.place) if is_embedded(image) else spellings(image)[0]
