"""Render a demo, a model or a .py scene to an image, a video or numbered files."""

import argparse
import contextlib
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from renderer import _checks, _files, _terminal
from renderer.batches import workers
from renderer.cli import options, render_pools
from renderer.cli.render_job import Job, beside
from renderer.cli.render_resume import Bookmark, warn_of_a_mix
from renderer.compiler import is_compiling
from renderer.demo.drawing import SHOWN
from renderer.errors import RendererError, RendererWarning
from renderer.frames.frame import MAPPINGS, OUTPUTS
from renderer.video import ffmpeg
from renderer.video.save import SEQUENCE_SUFFIXES, VIDEO_SUFFIXES, save_video
from renderer.video.sequence import Pattern, unescaped

T = TypeVar("T")
_MAX_FRAMES = 10_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """What to draw, where to put it, and who does the work."""
    add = parser.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a .png, .jpg, .webp or .npz; a .mp4, .mov, .webm or .gif; or numbered, as frames/%%04d.png",
    )
    options.add_source(parser)
    add("--compare", action="store_true", help="show the three mappings side by side")
    add("--show", choices=SHOWN, default="color", help="what the picture shows (default: color)")
    add(
        "--outputs",
        type=_outputs,
        metavar="A,B",
        help=f"also write these, exactly in a .npz, or as pictures beside an image: {', '.join(OUTPUTS[1:])}",
    )
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add = parser.add_argument_group("videos and numbered files").add_argument
    add("--duration", type=options.positive, metavar="S", help="in seconds (default: the source's own)")
    add("--fps", type=options.positive, metavar="N", help="frames a second (default: 30)")
    add(
        "--resume",
        action=argparse.BooleanOptionalAction,
        help="keep the numbered files that exist (default: only those from this same command, interrupted)",
    )
    add("--workers", type=int, metavar="N", help="draw frames in N processes")
    add("--scheduler", metavar="ADDRESS", help="draw frames on a Dask cluster, such as tcp://127.0.0.1:8786")


def run(args: argparse.Namespace) -> None:
    """Check everything that can be, and only then draw."""
    path = _files.as_path(args.output, "-o")
    suffix = _files.suffix_of(path, (*SEQUENCE_SUFFIXES, *VIDEO_SUFFIXES))
    pattern = None if suffix in VIDEO_SUFFIXES else Pattern.of(path)
    _check_options(args, suffix, numbered=pattern is not None)
    if pattern is None:
        _files.check_destination(unescaped(path))
    elif not pattern.digits and pattern.after[:1].isalpha():  # as in 100%done.png
        message = f"%d numbers the frames, from {pattern.path(0)} on; write %% for a percent sign"
        warnings.warn(message, RendererWarning, stacklevel=1)
    if suffix in ffmpeg.CODECS:
        ffmpeg.find_ffmpeg()
    job = Job(
        options.source(args),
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
    with render_pools.stoppable(), _explaining_the_wait(quiet=args.quiet):
        wrote = _write(job, path, pattern, args)
    if not args.quiet:
        _terminal.show(f"wrote {wrote}")


def _write(job: Job, path: Path, pattern: Pattern | None, args: argparse.Namespace) -> str:
    """Draw and write it all. Returns what that was, in words."""
    demo = job.demo  # built now, so that a fault in it is told before any worker starts
    duration = args.duration or demo.duration
    count = max(round(min(duration * job.fps, _MAX_FRAMES + 1)), 1)
    if count > _MAX_FRAMES:
        raise RendererError(f"--duration {duration:g} at --fps {job.fps:g} is over {_MAX_FRAMES:,} frames")
    with render_pools.opened(args.workers, args.scheduler) as pool:
        job.threads = job.threads or workers.threads_for(pool, posing=True)
        if pattern is not None:
            _write_sequence(job, pattern, count, pool, args)
        elif job.suffix in VIDEO_SUFFIXES:
            with _drawn(job.pixels, range(count), count, pool, quiet=args.quiet) as frames:
                save_video(path, frames, fps=job.fps)
        else:
            (files,) = workers.map_in_order(job.files, [0], pool)
            _write_files(still := unescaped(path), files)
            return ", ".join(str(beside(still, name)) for name in files)
    return f"{path if pattern else unescaped(path)}: {count:,} frame{'s' * (count != 1)}"


def _write_sequence(
    job: Job, pattern: Pattern, count: int, pool: Executor | None, args: argparse.Namespace
) -> None:
    pattern.make_folder()
    bookmark = Bookmark(pattern, job.fingerprint())
    trusted = bookmark.read() if args.resume is None else count * args.resume
    missing = [
        number
        for number in range(count)
        if number >= trusted or not all(beside(pattern.path(number), name).is_file() for name in job.names)
    ]
    if (kept := count - len(missing)) and not args.quiet:
        _terminal.say(f"resuming with {kept:,} of {count:,} frames; --no-resume starts again")
    if kept and args.resume:
        warn_of_a_mix(bookmark, pattern, sorted(set(range(count)).difference(missing)), job.size)
    with _drawn(job.files, missing, count, pool, quiet=args.quiet) as frames:
        for number, files in zip(missing, frames, strict=True):
            if number == missing[0]:  # whatever an earlier bookmark said is about to be untrue
                bookmark.write(max(number, trusted))
            _write_files(pattern.path(number), files)
            bookmark.write(max(number + 1, trusted))
    bookmark.remove()
    if older := [number for number in pattern.numbers() if number >= count]:
        message = f"{len(older):,} older frames, from {pattern.path(older[0])} on, follow the new ones"
        warnings.warn(message, RendererWarning, stacklevel=1)


def _write_files(path: Path, files: dict[str, bytes]) -> None:
    for name, data in files.items():
        _files.write_bytes(beside(path, name), data)


@contextlib.contextmanager
def _drawn(
    draw: Callable[[int], T], numbers: Sequence[int], total: int, pool: Executor | None, *, quiet: bool
) -> Iterator[Iterator[T]]:
    """The frames with these numbers, out of `total`. Work on them ends with the block."""
    with (
        contextlib.closing(workers.map_in_order(draw, numbers, pool)) as frames,
        contextlib.closing(_counted(frames, total - len(numbers), total, quiet=quiet)) as counted,
    ):
        yield counted


def _counted(frames: Iterator[T], done: int, total: int, *, quiet: bool) -> Generator[T, None, None]:
    """The same frames, behind a progress bar. It starts after the first, whose compiling is no guide."""
    for first in frames:
        yield first
        pause = 0.1 if sys.stderr.isatty() else 10  # seconds; a log needs few lines
        with tqdm(
            frames, initial=done + 1, total=total, unit="frame", mininterval=pause, disable=quiet
        ) as bar:
            yield from bar


@contextlib.contextmanager
def _explaining_the_wait(*, quiet: bool) -> Iterator[None]:
    """Tell someone at a terminal, once, if kernels are being compiled."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            if is_compiling():
                tqdm.write("renderer: compiling kernels, which later runs will reuse", file=sys.stderr)
                return

    if not quiet and sys.stderr.isatty():
        threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _check_options(args: argparse.Namespace, suffix: str, *, numbered: bool) -> None:
    video = suffix in VIDEO_SUFFIXES
    if (args.duration or args.fps) and not (video or numbered):
        several = f"a .mp4, a .gif or frames/%04d{suffix}"
        raise RendererError(f"{args.output} holds one frame; for --duration and --fps, write {several}")
    if args.resume and not numbered:
        raise RendererError("--resume is for numbered files, such as frames/%04d.png")
    if video and args.outputs not in (None, ("color",)):
        raise RendererError("a video holds one picture: choose it with --show, or write frames/%04d.npz")
    if suffix == ".npz" and (args.compare or args.show != "color"):
        raise RendererError("--compare and --show make pictures, and a .npz holds the arrays of one view")


def _outputs(text: str) -> Sequence[str]:
    """An argument type: the outputs named, and colour."""
    try:
        names = {_checks.choice(name.strip(), "each", OUTPUTS) for name in text.split(",")}
    except RendererError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return tuple(name for name in OUTPUTS if name in names or name == "color")
