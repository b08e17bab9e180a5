"""Writing one source: a picture, a video or numbered files."""

import argparse
import contextlib
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import TypeVar

from renderer import _files, _terminal
from renderer.batches import workers
from renderer.cli import progress
from renderer.cli.render_job import Drawn, Job, beside
from renderer.cli.render_resume import Bookmark, warn_of_a_mix
from renderer.errors import RendererError, RendererWarning
from renderer.video.save import VIDEO_SUFFIXES, save_video
from renderer.video.sequence import Pattern, unescaped

T = TypeVar("T")
_MAX_FRAMES = 10_000_000


def frame_count(job: Job, duration: float | None) -> int:
    """The length of a film. This builds the source, and so tells of any fault in it."""
    demo = job.demo
    duration = duration or demo.duration
    count = max(round(min(duration * job.fps, _MAX_FRAMES + 1)), 1)
    if count > _MAX_FRAMES:
        raise RendererError(f"--duration {duration:g} at --fps {job.fps:g} is over {_MAX_FRAMES:,} frames")
    return count


def write(job: Job, path: Path, count: int, pool: Executor | None, args: argparse.Namespace) -> str:
    """Draw and write it all. Returns what that was, in words."""
    job.threads = job.threads or workers.threads_for(pool, posing=True)
    frames = f"{count:,} frame{'s' * (count != 1)}"
    if job.suffix in VIDEO_SUFFIXES:
        is_overlapped = pool is None and job.threads != 1
        film = (
            job.film(range(count)) if is_overlapped else workers.map_in_order(job.pixels, range(count), pool)
        )
        with _drawn(job, film, 0, count, quiet=args.quiet) as pictures:
            save_video(path, pictures, fps=job.fps)
        return f"{unescaped(path)}: {frames}"
    if pattern := Pattern.of(path):
        _write_sequence(job, pattern, count, pool, args)
        return f"{path}: {frames}"
    with _drawn(job, workers.map_in_order(job.files, [0], pool), 0, 1, quiet=True) as stills:
        (files,) = stills
    write_files(still := unescaped(path), files)
    return ", ".join(str(beside(still, name)) for name in files)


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
    with _drawn(job, workers.map_in_order(job.files, missing, pool), kept, count, quiet=args.quiet) as frames:
        for number, files in zip(missing, frames, strict=True):
            if number == missing[0]:  # whatever an earlier bookmark said is about to be untrue
                bookmark.write(max(number, trusted))
            write_files(pattern.path(number), files)
            bookmark.write(max(number + 1, trusted))
    bookmark.remove()
    if older := [number for number in pattern.numbers() if number >= count]:
        message = f"{len(older):,} older frames, from {pattern.path(older[0])} on, follow the new ones"
        warnings.warn(message, RendererWarning, stacklevel=1)


def write_files(path: Path, files: dict[str, bytes]) -> None:
    """Write what `Job.files` gave."""
    for name, data in files.items():
        _files.write_bytes(beside(path, name), data)


@contextlib.contextmanager
def _drawn(
    job: Job, frames: Generator[Drawn[T], None, None], done: int, total: int, *, quiet: bool
) -> Iterator[Iterator[T]]:
    """The frames that are not yet `done`, out of `total`. Work on them ends with the block."""
    blanks = 0

    def contents(frames: Iterator[Drawn[T]]) -> Iterator[T]:
        nonlocal blanks
        for frame in frames:
            blanks += frame.is_blank
            yield frame.content

    with (
        contextlib.closing(frames),
        contextlib.closing(progress.counted(contents(frames), done, total, "frame", quiet=quiet)) as counted,
    ):
        yield counted
    if blanks == total:  # a film may well begin or end with nothing
        job.warn_of_blank()
