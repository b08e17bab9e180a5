"""Render a demo, models or .py scenes to images, videos or numbered files."""

import argparse
import warnings
from collections.abc import Sequence

from renderer import _checks, _files, _terminal
from renderer.cli import options, progress, render_files, render_names, render_one, render_pools
from renderer.cli.render_job import Job
from renderer.demo.drawing import SHOWN
from renderer.errors import RendererError, RendererWarning
from renderer.frames.frame import ALL_OUTPUTS, MAPPINGS, OUTPUTS
from renderer.video import ffmpeg
from renderer.video.save import SEQUENCE_SUFFIXES, VIDEO_SUFFIXES
from renderer.video.sequence import Pattern, unescaped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """What to draw, where to put it, and who does the work."""
    add = parser.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a .png, .jpg, .webp or .npz; a .mp4, .mov, .webm or .gif; or numbered, as frames/%%04d.png. "
        "For several sources, put {name} in it",
    )
    add("source", metavar="SOURCE", help=f"{options.SOURCE_HELP}; or a folder of models")
    add("others", metavar="SOURCE", nargs="*", default=[], help="more of them")
    options.add_source_options(parser)
    add("--compare", action="store_true", help="show the three mappings side by side")
    add("--show", choices=SHOWN, default="color", help="what the picture shows (default: color)")
    add(
        "--outputs",
        type=_outputs,
        metavar="A,B",
        help=f"also write, exactly in a .npz or as pictures beside an image: {', '.join(ALL_OUTPUTS[1:])}",
    )
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add = parser.add_argument_group("videos and numbered files").add_argument
    add("--duration", type=options.positive, metavar="S", help="in seconds (default: the source's own)")
    add("--fps", type=options.positive, metavar="N", help="frames a second (default: 30)")
    add(
        "--resume",
        action=argparse.BooleanOptionalAction,
        help="keep the files that exist (default: only numbered ones from this same command, interrupted)",
    )
    add("--workers", type=int, metavar="N", help="draw frames or files in N processes")
    add("--scheduler", metavar="ADDRESS", help="draw frames on a Dask cluster, such as tcp://127.0.0.1:8786")


def run(args: argparse.Namespace) -> int:
    """Check everything that can be, and only then draw."""
    path = _files.as_path(args.output, "-o")
    suffix = _files.suffix_of(path, (*SEQUENCE_SUFFIXES, *VIDEO_SUFFIXES))
    pattern = None if suffix in VIDEO_SUFFIXES else Pattern.of(path)
    sources = [args.source, *args.others]
    many = render_names.are_many(sources, path)
    _check_options(args, suffix, numbered=pattern is not None, many=many)
    if pattern is None and not many:
        _files.check_destination(unescaped(path))
    if pattern and not pattern.digits and pattern.after[:1].isalpha():  # as in 100%done.png
        message = f"%d numbers the frames, from {pattern.path(0)} on; write %% for a percent sign"
        warnings.warn(message, RendererWarning, stacklevel=1)
    if suffix in ffmpeg.CODECS:
        ffmpeg.find_ffmpeg()
    job = Job(
        options.source(args.source, args),
        args.size,
        MAPPINGS if args.compare else (args.mapping,),
        args.samples or (None if args.quality else 4),  # a file need not keep up with a window
        args.show,
        args.outputs or (OUTPUTS if suffix == ".npz" else ("color",)),
        suffix,
        args.time,
        _checks.number(args.fps or 30, "--fps", 0.01, 1000),
        args.threads,
    )
    with render_pools.stoppable(), progress.explaining_the_wait(quiet=args.quiet):
        if many:
            return render_files.write(job, sources, path, args)
        count = render_one.frame_count(job, args.duration)  # before any worker starts
        with render_pools.opened(args.workers, args.scheduler) as pool:
            wrote = render_one.write(job, path, count, pool, args)
    if not args.quiet:
        _terminal.show(f"wrote {wrote}")
    return 0


def _check_options(args: argparse.Namespace, suffix: str, *, numbered: bool, many: bool) -> None:
    video = suffix in VIDEO_SUFFIXES
    if (args.duration or args.fps) and not (video or numbered):
        several = f"a .mp4, a .gif or frames/%04d{suffix}"
        raise RendererError(f"{args.output} holds one frame; for --duration and --fps, write {several}")
    if args.resume and not (numbered or many):
        raise RendererError("--resume is for numbered files, such as frames/%04d.png, and for out/{name}.png")
    if video and args.outputs not in (None, ("color",)):
        raise RendererError("a video holds one picture: choose it with --show, or write frames/%04d.npz")
    if suffix == ".npz" and (args.compare or args.show != "color"):
        raise RendererError("--compare and --show make pictures, and a .npz holds the arrays of one view")


def _outputs(text: str) -> Sequence[str]:
    """An argument type: the outputs named, and colour."""
    try:
        names = {_checks.choice(name.strip(), "each", ALL_OUTPUTS) for name in text.split(",")}
    except RendererError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return tuple(name for name in ALL_OUTPUTS if name in names or name == "color")
