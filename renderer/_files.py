"""Writing files so that an error, a full disk or Ctrl-C leaves an older one whole."""

import contextlib
import functools
import io
import os
import shutil
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from PIL import Image

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError

PathLike: TypeAlias = str | os.PathLike[str]

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".webp": "WEBP"}
IMAGE_SUFFIXES = tuple(_FORMATS)
_LARGEST_WEBP = 16_383


def as_path(value: object, name: str = "path") -> Path:
    """A file's name, with `~` expanded."""
    if not isinstance(value, str | os.PathLike) or not (text := os.fsdecode(value)) or "\0" in text:
        raise RendererError(f"{name} must be a file's name, not {_checks.describe(value)}")
    return Path(os.path.expanduser(text))


def suffix_of(path: Path, allowed: Sequence[str]) -> str:
    """The extension in lower case, which must be one of `allowed`."""
    suffix = path.suffix.lower()
    if suffix not in allowed:
        raise RendererError(f"{path}: the name must end in one of {', '.join(allowed)}")
    return suffix


def check_destination(path: Path) -> None:
    """Refuse a place that cannot be written, before any time goes into what would be put there."""
    with reporting(path):
        if path.is_dir():
            raise RendererError(f"{path}: cannot write, because it is a folder")
        if not path.parent.is_dir():
            raise RendererError(f"{path}: cannot write, because there is no folder {path.parent}")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise RendererError(f"{path}: cannot write: permission denied")


@contextlib.contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn the system's errors into ones that name the file."""
    try:
        yield
    except OSError as error:
        raise RendererError(f"{path}: cannot write: {error.strerror or error}") from error


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` only if the block ends well."""
    check_destination(path)
    target = Path(os.path.realpath(path))  # write through a link instead of replacing it
    if target.exists() and not target.is_file():  # a pipe or a device must stay what it is
        yield target
        return
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")
    try:
        with reporting(path):
            temporary.touch(exist_ok=False)
        yield temporary
        with reporting(path):
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())  # else a power cut could leave the new name on an empty file
            with contextlib.suppress(OSError):  # there may be no older file, or no modes on this disk
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write a whole file, or none of it."""
    target = as_path(path)
    with replacing(target) as temporary, reporting(target):
        temporary.write_bytes(data)


def save_image(path: PathLike, rgba: Array, *, quality: int | None = None) -> None:
    """Save `(H, W, 4)` uint8 as PNG, JPEG or WebP, by the extension. See `encode_image`."""
    target = as_path(path)
    write_bytes(target, encode_image(rgba, suffix_of(target, IMAGE_SUFFIXES), quality=quality))


def encode_image(rgba: Array, suffix: str, *, quality: int | None = None) -> bytes:
    """The bytes of an image file.

    JPEG has no alpha, so white shows through. `quality`, from 1 to 100, is 95 for JPEG unless given.
    WebP is lossless without it, and PNG always is.
    """
    kind = _FORMATS[suffix]
    level = None if quality is None else _checks.integer(quality, "quality", 1, 100)
    if kind == "WEBP" and max(rgba.shape[:2]) > _LARGEST_WEBP:
        raise RendererError(f"WebP holds at most {_LARGEST_WEBP:,} pixels a side; save a PNG instead")
    options: dict[str, dict[str, Any]] = {
        "PNG": {"compress_level": 4},
        "JPEG": {"quality": level or 95, "subsampling": 0},
        "WEBP": {"quality": level} if level else {"lossless": True, "exact": True},
    }
    buffer = io.BytesIO()
    image = over_white(rgba) if kind == "JPEG" else Image.fromarray(rgba)
    save = functools.partial(image.save, buffer, kind, **options[kind])
    if kind == "WEBP":  # its encoder is one long call; the others return between blocks
        _interruptibly(save)
    else:
        save()
    return buffer.getvalue()


def _interruptibly(work: Callable[[], None]) -> None:
    """Make a long call on another thread, so that this one still answers Ctrl-C."""
    errors: list[Exception] = []

    def run() -> None:
        try:
            work()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    try:
        thread.start()
    except RuntimeError:  # no thread can start, as while the interpreter exits
        return work()
    while thread.is_alive():
        thread.join(0.1)
    if errors:
        raise errors[0]


def over_white(rgba: Array) -> Image.Image:
    """An RGB image of `(H, W, 4)` uint8, laid on white as an image viewer would."""
    image = Image.fromarray(rgba)
    if np.min(rgba[..., 3]) < 255:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    return image.convert("RGB")
