"""Options that several commands share."""

import argparse
import dataclasses
import math
import re

from renderer import _checks, limits
from renderer.demo.model import UP_AXES
from renderer.errors import RendererError
from renderer.frames.frame import MAPPINGS
from renderer.graph.scene import TONE_MAPPINGS
from renderer.viewer.source import Source

SOURCE_HELP = "a demo's name (see `renderer list`), a model file, or a .py scene"


def size(text: str) -> tuple[int, int]:
    """An argument type: `WxH`."""
    match = re.fullmatch(r"(\d{1,9})[xX,](\d{1,9})", text.strip())
    if match is None:
        raise argparse.ArgumentTypeError(f"must be WIDTHxHEIGHT, such as 1280x720, not {text!r}")
    try:
        return _checks.image_size((int(match[1]), int(match[2])))
    except RendererError as error:
        raise argparse.ArgumentTypeError(str(error).removeprefix("size: ")) from None


def finite(text: str) -> float:
    """An argument type: a number that is neither NaN nor infinite."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"must be a finite number, not {text!r}")
    return value


def positive(text: str) -> float:
    """An argument type: a number above zero."""
    if (value := finite(text)) <= 0:
        raise argparse.ArgumentTypeError(f"must be above zero, not {text!r}")
    return value


def add_mapping(parser: argparse.ArgumentParser) -> None:
    """`--mapping`."""
    parser.add_argument(
        "--mapping",
        type=_mapping,
        choices=MAPPINGS,
        default="perspective",
        help="how textures are mapped (default: perspective)",
    )


def add_source_options(parser: argparse.ArgumentParser) -> None:
    """The options that say how a source is shown. `source` reads them back."""
    add = parser.add_argument
    add("--size", type=size, default=(1280, 720), metavar="WxH", help="in pixels (default: 1280x720)")
    add_mapping(parser)
    add("--time", type=finite, default=0.0, metavar="T", help="the time to start at, in seconds (default: 0)")
    add("--camera", metavar="NAME", help="a demo's camera or a model file's own, by name or number from 0")
    add("--quality", metavar="LEVEL", help="a quality level, such as low, medium or high")
    add("--samples", type=int, choices=(1, 4), help="samples a pixel: 4 smooths edges")
    add("--threads", type=_threads, metavar="N", help="threads that draw a frame (default: every core)")
    add("--background", metavar="COLOR", help="a colour's name, '#rrggbb', or none for clear")
    add = parser.add_argument_group("light").add_argument
    add(
        "--environment",
        metavar="FILE|studio|none",
        help="light from a panorama (default: studio, for a model that has no lights)",
    )
    add(
        "--tone-mapping",
        type=str.lower,
        choices=(*TONE_MAPPINGS, "none"),
        help="how bright light is fitted in (default: neutral, for a model in an environment)",
    )
    add("--exposure", type=positive, metavar="E", help="multiplies all light (default: 1)")
    add = parser.add_argument_group("models").add_argument
    add("--up", type=str.lower, choices=sorted(UP_AXES), help="the axis that points up; z for CAD parts")
    add("--azimuth", type=finite, metavar="DEGREES", help="from the front towards the right (default: 35)")
    add("--elevation", type=finite, metavar="DEGREES", help="above the horizontal (default: 20)")
    add("--animation", metavar="NAME", help="by name or number from 0, or none")
    add("--variant", metavar="NAME", help="one of a glTF file's sets of materials")
    add("--root", metavar="FOLDER", help="the folder that side files, such as textures, may come from")
    add("--turntable", action="store_true", help="move the camera once round the model")


def source(name: str, args: argparse.Namespace) -> Source:
    """The recipe for a demo or file under those options. A turntable takes `--duration`, if there is one."""
    given = {field.name: getattr(args, field.name) for field in dataclasses.fields(Source)[1:]}
    given["turntable"] = args.turntable and (getattr(args, "duration", None) or True)
    return Source(name, **given)


def _mapping(text: str) -> str:
    try:
        return _checks.choice(text, "it", MAPPINGS)
    except RendererError as error:
        raise argparse.ArgumentTypeError(str(error).removeprefix("it ")) from None


def _threads(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= limits.MAX_THREADS:
        raise argparse.ArgumentTypeError(f"must be from 1 to {limits.MAX_THREADS}, not {text!r}")
    return int(text)
