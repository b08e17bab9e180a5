"""Video, animated GIF and numbered images, written as the frames arrive."""

from collections.abc import Generator, Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
from PIL import Image

from renderer import _checks, _files
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.frames.frame import Frame
from renderer.graph.image import ImageLike, as_rgba
from renderer.video import ffmpeg, gif
from renderer.video.sequence import Pattern, unescaped

__all__ = ["save_video"]

VIDEO_SUFFIXES = (*ffmpeg.CODECS, ".gif")
SEQUENCE_SUFFIXES = (*_files.IMAGE_SUFFIXES, ".npz")
_FrameLike: TypeAlias = Frame | ImageLike


def save_video(path: _files.PathLike, frames: Iterable[_FrameLike], *, fps: float = 30) -> int:
    """Write frames one at a time, in constant memory. Returns how many there were.

    If anything fails or interrupts it, an older file stays whole.

    Args:
        path: `.mp4`, `.mov` or `.webm`, which need the `video` extra; `.gif`; or numbered files, such as
            `frames/%04d.png`, which count from 0 and may also be `.jpg`, `.webp` or `.npz`.
            `%%` is a percent sign.
        frames: of one size: `Frame`s, Pillow images, image files, or arrays `(H, W)` or `(H, W, 1 to 4)`.
            In a video or GIF, white shows through where they are clear. A video gets an odd side made
            even, by repeating the last row or column.
        fps: frames a second.
    """
    if isinstance(path, Iterable) and not isinstance(path, str | bytes):
        raise RendererError("save_video takes the path first, and then the frames")
    target, fps = _files.as_path(path), _checks.number(fps, "fps", 0.01, 1000)
    if isinstance(frames, str) or not isinstance(frames, Iterable):
        raise RendererError(f"frames must be a list or generator of frames, not {_checks.describe(frames)}")
    try:
        return _save(target, frames, fps)
    except (KeyboardInterrupt, SystemExit):
        if isinstance(frames, Generator):  # or a batch's workers would go on drawing
            frames.close()
        raise


def _save(target: Path, frames: Iterable[_FrameLike], fps: float) -> int:
    if target.suffix.lower() not in VIDEO_SUFFIXES and (pattern := Pattern.of(target)):
        return _save_sequence(pattern, _files.suffix_of(target, SEQUENCE_SUFFIXES), frames)
    if target.suffix.lower() in SEQUENCE_SUFFIXES:
        raise RendererError(f"{target}: numbered images need a place for the number, as in frames/%04d.png")
    target = unescaped(target)
    suffix, film = _files.suffix_of(target, VIDEO_SUFFIXES), _Film(frames)
    with _files.replacing(target) as temporary:
        if suffix == ".gif":
            _stream(gif.encode(film, fps), temporary, target)
        else:
            ffmpeg.encode(iter(film), fps, temporary, target)
    return film.count


class _Film:
    """Frames as RGB images, counted and checked on their way."""

    def __init__(self, frames: Iterable[_FrameLike]) -> None:
        self._frames = frames
        self.count = 0

    def __iter__(self) -> Iterator[Image.Image]:
        size = None
        for frame in self._frames:
            image = _files.over_white(_rgba(frame, self.count))
            size = size or image.size
            if image.size != size:
                raise RendererError(f"frame {self.count} has size {image.size}, and the first has {size}")
            self.count += 1
            yield image
        if not self.count:
            raise RendererError("frames is empty: a video needs at least one")


def _rgba(frame: _FrameLike, number: int) -> Array:
    if isinstance(frame, Frame):
        return frame.picture()
    # A demo's `Picture` has its pixels under the same name as a frame does.
    rgba = as_rgba(getattr(frame, "color", frame), f"frame {number}")
    return rgba if rgba.dtype == np.uint8 else (rgba * 255).round().astype(np.uint8)


def _stream(pieces: Iterable[bytes], temporary: Path, path: Path) -> None:
    for piece in pieces:  # outside `reporting`: an OSError from the caller's frames is not this file's
        with _files.reporting(path), temporary.open("ab") as file:
            file.write(piece)


def _save_sequence(pattern: Pattern, suffix: str, frames: Iterable[_FrameLike]) -> int:
    pattern.make_folder()
    count = 0
    for frame in frames:
        if isinstance(frame, Frame):
            frame.save(pattern.path(count))
        elif suffix == ".npz":
            raise RendererError(f"frame {count}: only a Frame saves as .npz, not {_checks.describe(frame)}")
        else:
            _files.save_image(pattern.path(count), _rgba(frame, count))
        count += 1
    if not count:
        raise RendererError("frames is empty: a sequence needs at least one")
    return count
