"""A model's images are stored once each, and within a total."""

import struct
import zlib

import numpy as np
import pytest
from gltf_files import Gltf, data_uri
from model_files import OBJ, drawn, picture, refused, warned, write, write_obj
from PIL import Image, ImageFile

import renderer as r


def header_only(side, number):
    """A PNG that says it is this large, and would prove truncated if it were decoded."""
    data = bytearray(picture([[number]]))
    struct.pack_into(">2I", data, 16, side, side)
    struct.pack_into(">I", data, 29, zlib.crc32(data[12:29]))
    return bytes(data[:45]) + bytes([number])


def with_images(images, file=None):
    file = Gltf() if file is None else file
    for image in images:
        index = file.add("textures", source=file.add("images", **image))
        file.painted(pbrMetallicRoughness={"baseColorTexture": {"index": index}})
    return file


def stored(scene):
    return len({id(node.material.texture.image) for node in drawn(scene)})


def test_the_total_is_refused_from_the_headers_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda self: pytest.fail("an image was decoded"))
    images = [{"uri": data_uri(header_only(8192, n)), "name": f"wall {n}"} for n in range(9)]
    limit = f"{r.limits.MAX_MODEL_TEXTURE_BYTES:,}"
    refused(with_images(images).save(tmp_path), rf"9 of its textures.*{limit}.*'wall 0' \(8192 x 8192\)")


def test_twenty_large_textures_are_within_the_total():
    assert r.limits.MAX_MODEL_TEXTURE_BYTES >= 20 * 4096 * 4096 * 4


def test_images_that_are_not_drawn_do_not_count(tmp_path):
    file = with_images(
        [{"uri": data_uri(header_only(8192, n))} for n in range(9)] + [{"uri": data_uri(picture())}]
    )
    file["scenes"] = [{"nodes": [9]}]
    assert stored(r.load(file.save(tmp_path))) == 1


def test_the_same_bytes_are_one_image_wherever_they_lie(tmp_path, monkeypatch):
    monkeypatch.setattr(r.limits, "MAX_MODEL_TEXTURE_BYTES", 16)
    file = Gltf()
    views = [{"bufferView": file.view(picture())} for _ in range(2)]
    files = [{"uri": write(tmp_path / name, picture()).name} for name in ("a.png", "b.png")]
    with_images([*views, *files, {"uri": data_uri(picture())}] * 2, file)
    assert stored(r.load(file.save(tmp_path))) == 1


def test_obj_has_the_same_total_and_the_same_sharing(tmp_path, monkeypatch):
    monkeypatch.setattr(r.limits, "MAX_MODEL_TEXTURE_BYTES", 16)
    path = write_obj(tmp_path, OBJ, "newmtl café\nmap_Kd paint.png\nmap_Ke glow.png")
    write(tmp_path / "glow.png", picture())
    material = drawn(r.load(path))[0].material
    assert material.texture.image is material.emissive_texture.image
    write(tmp_path / "glow.png", picture([[7]]))
    refused(path, r"2 of its textures would take 20 bytes.*paint\.png.*glow\.png")


def test_merged_maps_are_shared_and_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(r.limits, "MAX_MODEL_TEXTURE_BYTES", 3 * 16)
    file = Gltf()
    older = {"diffuseTexture": file.texture()}
    for _ in range(4):
        file.painted(extensions={"KHR_materials_pbrSpecularGlossiness": older})
    assert stored(r.load(file.save(tmp_path))) == 1
    file.painted(extensions={"KHR_materials_pbrSpecularGlossiness": older | {"glossinessFactor": 0.5}})
    refused(file.save(tmp_path), r"4 of its textures would take 64 bytes")


def test_running_out_of_memory_is_not_called_damage(tmp_path, monkeypatch):
    def exhausted(*arguments):
        raise MemoryError

    path, image = with_images([{"uri": data_uri(picture())}]).save(tmp_path), Image.new("P", (2, 2))
    monkeypatch.setattr(Image.Image, "convert", exhausted)
    refused(path, "not enough memory")
    with pytest.raises(MemoryError):
        r.Texture(image)


def test_a_float_file_in_0_to_255_is_named(tmp_path):
    Image.fromarray(np.float32([[3, 200]])).save(tmp_path / "a.tif")
    warned(with_images([{"uri": "a.tif"}]).save(tmp_path), r"'a\.tif' runs from 3 to 200")
