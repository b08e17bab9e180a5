"""Panoramas from files and arrays."""

import itertools
import random
import struct
import sys

import fuzz_formats
import numpy as np
import pytest
from PIL import Image

import renderer as r
from renderer.graph.color import to_linear

HEADER = b"#?RADIANCE\n# a comment\nFORMAT=32-bit_rle_rgbe\n\n"
ORIENTATIONS = [f"{a}{x} {b}{y}" for x, y in ("YX", "XY") for a in "-+" for b in "+-"]


def picture(height=9, width=12):
    """RGBE bytes with runs in them, and the light that they stand for."""
    rgbe = np.random.default_rng(0).integers((128, 0, 0, 120), (256, 256, 256, 150), (height, width, 4))
    rgbe[2:6, 3:-1], rgbe[0, 0], rgbe[1, 1] = rgbe[2, 3], 0, (200, 1, 1, 1)
    return rgbe.astype(np.uint8), np.ldexp(rgbe[..., :3], rgbe[..., 3:] - 136)


def flat(line):
    return line.tobytes()


def pixel_runs(line):
    coded = b""
    for pixel, run in itertools.groupby(map(bytes, line)):
        more = len(list(run)) - 1
        coded += pixel + b"".join(bytes([1, 1, 1, n]) for n in more.to_bytes(2, "little").rstrip(b"\0"))
    return coded


def channel_runs(line):
    coded = struct.pack(">BBH", 2, 2, len(line))
    for channel in line.T:
        for start in range(0, len(channel), 4):
            some = channel[start : start + 4].tolist()
            coded += bytes([128 + len(some), some[0]] if len(set(some)) == 1 else [len(some), *some])
    return coded


def hdr(rgbe, coding=channel_runs, orientation="-Y +X", header=HEADER):
    first, second = orientation.split()
    rgbe = rgbe[:: 1 if "-Y" in orientation else -1, :: 1 if "+X" in orientation else -1]
    lines = rgbe if "Y" in first else rgbe.transpose(1, 0, 2)
    return (
        header + f"{first} {len(lines)} {second} {lines.shape[1]}\n".encode() + b"".join(map(coding, lines))
    )


def read(folder, data, name="sky.hdr"):
    (folder / name).write_bytes(data)
    return r.Environment(folder / name).image


def exr(folder, channels, **header):
    library = pytest.importorskip("OpenEXR")
    header = {"compression": library.ZIP_COMPRESSION, "type": library.scanlineimage} | header
    library.File(header, {name: np.array(pixels) for name, pixels in channels.items()}).write(
        str(folder / "a.exr")
    )
    return (folder / "a.exr").read_bytes()


@pytest.mark.parametrize("orientation", ORIENTATIONS)
@pytest.mark.parametrize("coding", [flat, pixel_runs, channel_runs])
def test_radiance_files_are_read_in_every_orientation_and_coding(tmp_path, coding, orientation):
    rgbe, light = picture()
    np.testing.assert_allclose(read(tmp_path, hdr(rgbe, coding, orientation)), light, atol=1e-30)


@pytest.mark.parametrize("width", [5, 261, 700])
def test_narrow_scanlines_and_long_runs(tmp_path, width):
    rgbe, light = picture(width=width)
    np.testing.assert_allclose(read(tmp_path, hdr(rgbe, pixel_runs)), light, atol=1e-30)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        (b"#?RGBE\n\n", 1),
        (HEADER.replace(b"\n", b"\r\n"), 1),
        (b"#?RADIANCE\nEXPOSURE=  2.0\nGAMMA=1\nEXPOSURE=4e0\n\n", 1 / 8),
        (b"#?RADIANCE\nEXPOSURE=0\n\n", 1),
    ],
)
def test_headers(tmp_path, header, factor):
    rgbe, light = picture()
    image = read(tmp_path, hdr(rgbe, header=header) + b"more", "any name.pic")
    np.testing.assert_allclose(image, light * factor, atol=1e-30)


def test_xyz_becomes_rgb(tmp_path):
    daylight = np.array([[(122, 128, 139, 129)]], np.uint8)
    image = read(tmp_path, hdr(daylight, flat, header=HEADER.replace(b"rgbe", b"xyze")))
    np.testing.assert_allclose(image, 1, atol=0.015)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "does not start as"),
        (b"<html>", "does not start as"),
        (HEADER[:-1], "size"),
        (HEADER + b"-Y 2 +Y 2\n", "size"),
        (HEADER + b"-Y 0 +X 8\n", "empty"),
        (HEADER + b"-Y 30000 +X 30000\n", "over the limit"),
        (HEADER + b"-Y 8000 +X 8000\n" + bytes(99), "ends in scanline 1 of 8,000"),
        (HEADER.replace(b"rgbe", b"cmyk") + b"-Y 1 +X 1\n1234", "format"),
        (b"#?RADIANCE\nEXPOSURE=dark\n\n-Y 1 +X 1\n1234", "EXPOSURE"),
        (HEADER + b"-Y 1 +X 8\n\2\2\0\x09", "length"),
        (HEADER + b"-Y 1 +X 8\n\2\2\0\x08\0\0", "run is empty"),
        (HEADER + b"-Y 1 +X 8\n\2\2\0\x08\x89\0", "past its end"),
        (HEADER + b"-Y 1 +X 8\n1234\1\1\1\x08", "past its end"),
        (HEADER + b"-Y 1 +X 8\n1234" + b"\1\1\1\0" * 99, "past its end"),
        (HEADER + b"-Y 1 +X 8\n\1\1\1\x08", "starts with a run"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_radiance_file_is_refused_by_name(tmp_path, data, cause):
    with pytest.raises(r.RendererError, match=f"sky.hdr: .*{cause}"):
        read(tmp_path, data)


@pytest.mark.parametrize("coding", [flat, pixel_runs, channel_runs])
def test_a_file_cut_anywhere_is_refused(tmp_path, coding):
    data = hdr(picture(3, 8)[0], coding)
    for end in range(len(data)):
        with pytest.raises(r.RendererError, match=r"cut\.bin"):
            read(tmp_path, data[:end], "cut.bin")


def test_what_is_no_file_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "missing.hdr"):
        with pytest.raises(r.RendererError, match=path.name):
            r.Environment(path)


@pytest.mark.parametrize("kind", [np.float16, np.float32])
@pytest.mark.parametrize("names", ["RGB", "RGBA", ("Layer.R", "Layer.G", "Layer.B"), "Y"])
def test_openexr_files_are_read(tmp_path, kind, names):
    light = np.random.default_rng(0).uniform(0, 900, (len(names), 5, 7)).astype(kind)
    image = read(tmp_path, exr(tmp_path, dict(zip(names, light, strict=True))), "sky.exr")
    np.testing.assert_array_equal(image, np.broadcast_to(np.dstack(light[:3]), (5, 7, 3)))


def test_an_overflowed_sun_stays_bright_and_noise_is_black(tmp_path):
    data = exr(tmp_path, {"Y": np.array([[np.inf, np.nan, -1]], np.float16)})
    assert read(tmp_path, data, "sky.exr")[0, :, 0].tolist() == [65504, 0, 0]


def test_a_damaged_openexr_file_is_refused_by_name(tmp_path):
    pixels = np.random.default_rng(0).random((40, 8), np.float32)
    data, window = exr(tmp_path, {"Y": pixels}), struct.pack("<4i", 0, 0, 7, 39)
    for damaged, cause in (
        (data[:50], "damaged"),
        (data[:-50], "damaged"),
        (data.replace(window, struct.pack("<4i", 0, 0, 99_999, 39)), "over the limit"),
        (exr(tmp_path, {"Z": pixels}), "needs channels"),
    ):
        with pytest.raises(r.RendererError, match=f"sky.exr: .*{cause}"):
            read(tmp_path, damaged, "sky.exr")


@pytest.mark.parametrize("parser", fuzz_formats.PANORAMAS)
def test_mutated_panoramas_load_or_are_refused(tmp_path, parser):
    rgbe, light = picture()
    if parser == "exr":
        exr(tmp_path, {"RGB": light.astype(np.float32)})
    for coding in (pixel_runs, channel_runs):
        (tmp_path / f"{coding.__name__}.hdr").write_bytes(hdr(rgbe, coding))
    files = fuzz_formats.cases(fuzz_formats.seeds_in(tmp_path, parser), random.Random(1))
    assert {fuzz_formats.exercise(path) for path in itertools.islice(files, 150)} == {True, False}


def test_without_the_extra_openexr_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    with pytest.raises(r.RendererError, match=r"pip install 'homogeneous-renderer\[exr\]'"):
        read(tmp_path, b"\x76\x2f\x31\x01", "sky.exr")


def test_ordinary_images_are_srgb_and_float_arrays_are_linear(tmp_path):
    pixels = picture()[0]
    Image.fromarray(pixels).save(tmp_path / "sky.png")
    for image in (str(tmp_path / "sky.png"), Image.fromarray(pixels), pixels, pixels * np.uint16(257)):
        np.testing.assert_allclose(r.Environment(image).image, to_linear(pixels[..., :3] / 255), atol=1e-6)
    light = pixels.astype(np.float32)
    environment = r.Environment(light)
    light[:] = 0
    np.testing.assert_array_equal(environment.image, pixels[..., :3])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([np.ones(3)], "shape"),
        ([np.ones((0, 4, 3))], "empty"),
        ([[[np.nan]]], "NaN"),
        ([[[-1.0]]], "negative"),
        ([np.broadcast_to(1.0, (20_000, 20_000))], "over the limit"),
        ([None], "image"),
        ([[[1.0]], -1], "intensity"),
        ([[[1.0]], 1, np.inf], "rotation"),
        ([[[1.0]], 1, 0, "yes"], "shadows"),
    ],
)
def test_wrong_arguments_are_refused(arguments, cause):
    with pytest.raises(r.RendererError, match=cause):
        r.Environment(*arguments)


def test_each_studio_has_its_own_settings():
    first, second = r.Environment.studio(), r.Environment.studio(shadows=True)
    first.intensity = 2
    assert (second.intensity, first.shadows, second.shadows) == (1, False, True)
    assert first.image is second.image
