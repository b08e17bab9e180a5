"""H.264 and VP9 video, by streaming frames to the ffmpeg that the `video` extra installs."""

import contextlib
import itertools
import re
import subprocess
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from PIL import Image

from renderer.errors import RendererError

_H264 = "-c:v libx264 -crf 18 -preset faster -movflags +faststart"
CODECS = {
    ".mp4": f"{_H264} -f mp4",
    ".mov": f"{_H264} -f mov",
    ".webm": "-c:v libvpx-vp9 -crf 28 -b:v 0 -cpu-used 4 -row-mt 1 -f webm",
}
# Players take 4:2:0 and little else. Say which matrix made it, or they guess and the colours shift.
_COLOR = (
    "-vf scale=out_color_matrix=bt709:out_range=tv:flags=bicubic+accurate_rnd,format=yuv420p,"
    "setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1"
)


def find_ffmpeg() -> str:
    """The program's path."""
    try:
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except (ImportError, RuntimeError):
        raise RendererError(
            'video needs ffmpeg: pip install "homogeneous-renderer[video]", or write a .gif, which does not'
        ) from None


def encode(frames: Iterator[Image.Image], fps: float, temporary: Path, path: Path) -> None:
    """Write RGB frames to `temporary`, in the format that `path` names. There must be at least one."""
    # The first frame comes first: workers forked to draw it would otherwise hold ffmpeg's input open.
    program, first = find_ffmpeg(), _even(next(frames))
    rate = Fraction(fps).limit_denominator(1001)
    source = f"-f rawvideo -pix_fmt rgb24 -s {first.width}x{first.height} -framerate {rate} -i pipe:0"
    options = f"-y -loglevel error -xerror {source} {_COLOR} {CODECS[path.suffix.lower()]}"
    try:
        process = subprocess.Popen(
            [program, *options.split(), f"file:{temporary}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            restore_signals=False,  # so that a limit on file size is an error that it reports
        )
    except OSError as error:
        raise RendererError(f"{path}: cannot start {program}: {error.strerror}") from None
    assert process.stdin is not None
    try:
        for frame in itertools.chain([first], frames):
            try:
                process.stdin.write(_even(frame).tobytes())
            except OSError:  # it has stopped, and will say why
                break
        complaint = process.communicate()[1]
    except BaseException:
        process.kill()
        with contextlib.suppress(OSError, ValueError):
            process.communicate()
        process.wait()
        raise
    if process.returncode:
        raise RendererError(f"{path}: cannot write: ffmpeg: {_cause(complaint, process.returncode)}")


def _even(frame: Image.Image) -> Image.Image:
    """4:2:0 needs even sides. Repeating the last row or column keeps every pixel, unscaled."""
    width, height = frame.size
    if not (width % 2 or height % 2):
        return frame
    padded = Image.new("RGB", (width + width % 2, height + height % 2))
    for corner in ((1, 1), (1, 0), (0, 1), (0, 0)):
        padded.paste(frame, corner)
    return padded


def _cause(complaint: bytes, status: int) -> str:
    lines = complaint.decode(errors="replace").strip().splitlines()
    if status == -9:  # SIGKILL
        return "it was killed, as happens when memory runs out"
    return re.sub(r"^(\[.*?\] *)+", "", lines[0]) if lines else f"it ended with status {status}"
