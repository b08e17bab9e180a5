"""Lay a picture on a quadrilateral, or straighten one in a photograph."""

import argparse

import numpy as np
from PIL import Image

from renderer import _files, _terminal
from renderer.cli import options
from renderer.errors import RendererError
from renderer.graph.image import as_rgba
from renderer.video.sequence import unescaped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The image, its corners, and where the result goes."""
    add = parser.add_argument
    add("image", metavar="IMAGE", help="a picture in any format that Pillow reads")
    add(
        "--corners",
        type=_corner,
        nargs=4,
        required=True,
        metavar="X,Y",
        help="top left, top right, bottom right and bottom left, in pixels: where the picture's corners go, "
        "or with --rectify where the rectangle's are",
    )
    add("-o", "--output", required=True, metavar="OUT", help="a .png, .jpg or .webp file")
    options.add_mapping(parser)
    add("--rectify", action="store_true", help="the reverse: straighten what lies between the corners")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--size", type=options.size, metavar="WxH", help="of the result (default: as the corners need)")
    add("--onto", metavar="PHOTO", help="lay the result over this picture, and take its size")


def run(args: argparse.Namespace) -> None:
    """Warp or rectify, and write the file."""
    from renderer.frames.warp import rectify, warp

    if args.rectify and args.mapping != "perspective":
        raise RendererError(
            f"--rectify undoes a camera's perspective, and cannot use --mapping {args.mapping}"
        )
    output = unescaped(_files.as_path(args.output, "--output"))
    _files.suffix_of(output, _files.IMAGE_SUFFIXES)
    _files.check_destination(output)
    photo = None if args.onto is None else _photo(args.onto)
    size = args.size if photo is None else photo.size
    if args.rectify:
        result = rectify(args.image, args.corners, size)
    else:
        result = warp(args.image, args.corners, size, mapping=args.mapping)
    if photo is not None:
        result = np.asarray(Image.alpha_composite(photo, Image.fromarray(result)))
    _files.save_image(output, result)
    _terminal.show(f"wrote {output}")


def _photo(path: str) -> Image.Image:
    pixels = as_rgba(path)
    return Image.fromarray(pixels if pixels.dtype == np.uint8 else (pixels * 255).round().astype(np.uint8))


def _corner(text: str) -> tuple[float, float]:
    try:
        x, y = map(options.finite, text.split(","))
    except (ValueError, argparse.ArgumentTypeError):
        raise argparse.ArgumentTypeError(f"each must be X,Y, such as 120,-8.5, not {text!r}") from None
    return x, y
