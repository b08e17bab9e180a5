"""What `renderer render` draws, in a form that can travel to other processes and machines."""

import contextlib
import dataclasses
import hashlib
import tempfile
import warnings
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

from renderer import _files
from renderer._checks import Array
from renderer.batches.worker_state import worker_state
from renderer.demo import Demo, Picture, draw
from renderer.demo.drawing import SHOWN, begin_picture, current_quality
from renderer.demo.overlap import overlapped
from renderer.demo.painter import Painter
from renderer.errors import RendererError, RendererWarning
from renderer.frames.frame import npz_bytes
from renderer.viewer.blank import is_blank, why_blank
from renderer.viewer.source import Source

T = TypeVar("T")


def beside(path: Path, output: str) -> Path:
    """The file of an output: `out.png` for colour, and `out.depth.png` for depth."""
    return path if output == "color" else path.with_name(f"{path.stem}.{output}{path.suffix}")


@dataclass(frozen=True)
class Drawn(Generic[T]):
    """A frame's pixels or files, and whether it shows nothing."""

    content: T
    is_blank: bool


@dataclass
class Job:
    """Draws frames by number. Frame `n` shows the time `start + n / fps`."""

    source: Source
    size: tuple[int, int]
    mappings: tuple[str, ...]
    samples: int | None
    show: str
    outputs: tuple[str, ...]
    suffix: str
    start: float
    fps: float
    threads: int | None

    @cached_property
    def demo(self) -> Demo:
        """The source, built once in each process."""
        return self.source.build()

    @property
    def names(self) -> tuple[str, ...]:
        """The outputs that get a file each."""
        return ("color",) if self.suffix == ".npz" else self.outputs

    def pixels(self, number: int) -> Drawn[Array]:
        """A frame as `(H, W, 4)` uint8."""
        picture = self._draw(number, self.show)
        return Drawn(picture.color, is_blank(picture))

    def film(self, numbers: Iterable[int]) -> Generator[Drawn[Array], None, None]:
        """The `pixels` of each frame, which is animated while the one before it is drawn."""
        with self.source.blame(), contextlib.closing(overlapped(map(self._begin, numbers))) as pictures:
            for picture in pictures:
                yield Drawn(picture.color, is_blank(picture))

    def files(self, number: int) -> Drawn[dict[str, bytes]]:
        """The bytes of a frame's file for each of `names`. Workers encode, which takes as long as drawing."""
        if self.suffix != ".npz":
            shown = self.pixels(number)
            images = (shown.content if name == "color" else self._image(number, name) for name in self.names)
            files = (_files.encode_image(image, self.suffix) for image in images)
            return Drawn(dict(zip(self.names, files, strict=True)), shown.is_blank)
        picture = self._draw(number, "color", self.outputs)
        if len(picture.panels) != 1:
            raise RendererError(f"{self.source.name} has {len(picture.panels)} views, and a .npz holds one")
        return Drawn({"color": npz_bytes(picture.frame)}, is_blank(picture))

    def warn_of_blank(self) -> None:
        """Say why the first frame shows nothing."""
        if why := why_blank(self._draw(0, self.show)):
            warnings.warn(f"{Path(self.source.name)}: {why}", RendererWarning, stacklevel=1)

    def fingerprint(self) -> str:
        """A digest of the options and the source file, which decide what each frame looks like."""
        digest = hashlib.sha256(repr(dataclasses.replace(self, threads=None)).encode())
        if path := self.source.script or self.source.path:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def _image(self, number: int, output: str) -> Array:
        if output in SHOWN:
            return self._draw(number, output).color
        picture = self._draw(number, "ids", (output,))
        if len(picture.panels) != 1:
            raise RendererError(
                f"--outputs {output} needs a single view, and there are {len(picture.panels)}"
            )
        return picture.frame.picture(output)

    def _begin(self, number: int) -> Callable[[], Picture]:
        with worker_state().scene_lock:
            demo, level = self.demo, current_quality(self.demo)
            painter = Painter(level, self.samples or level.samples, self.threads, self.show)
            return begin_picture(
                demo, self.start + number / self.fps, self.size, None, self.mappings, painter
            )

    def _draw(self, number: int, show: str, outputs: tuple[str, ...] = ()) -> Picture:
        with worker_state().scene_lock:
            demo = self.demo
            with self.source.blame():
                return draw(
                    demo,
                    self.start + number / self.fps,
                    self.size,
                    mapping=self.mappings,
                    samples=self.samples,
                    threads=self.threads,
                    outputs=outputs,
                    show=show,
                )

    def __getstate__(self) -> dict[str, Any]:
        # A model travels loaded, so that workers need none of its files. Code is run again where it lands.
        state, path = dict(vars(self)), self.source.script
        if path is not None or self.source.path is None:
            state.pop("demo", None)
            state["script"] = path and (str(path.resolve()), path.name, path.read_bytes())
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        script = state.pop("script", None)
        vars(self).update(state)
        if script:
            self.source = dataclasses.replace(self.source, name=self._landed(*script))
        with warnings.catch_warnings(action="ignore", category=RendererWarning):  # the user has had them
            self.demo  # noqa: B018

    def _landed(self, path: str, name: str, code: bytes) -> str:
        """Where a script is on this machine: among its side files if it can be, or else in a copy."""
        with contextlib.suppress(OSError):
            if Path(path).read_bytes() == code:
                return path
        self._folder = tempfile.TemporaryDirectory(prefix="renderer-")
        copy = Path(self._folder.name, name)
        copy.write_bytes(code)
        return str(copy)
