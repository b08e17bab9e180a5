"""Videos, GIFs and numbered files, read back by decoders that are not ours."""

import os
import signal
import sys
import weakref

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence

import renderer as r

COLORS = [(220, 30, 30), (30, 200, 60), (40, 60, 230), (128, 128, 128)]
OLDER = b"an older film"


def plain(size=(32, 18)):
    return (np.full((size[1], size[0], 3), color, np.uint8) for color in COLORS)


def noise(count):
    return (np.random.default_rng(i).integers(0, 256, (96, 128, 3), np.uint8) for i in range(count))


def decoded(path):
    reader = imageio_ffmpeg.read_frames(str(path))
    facts = next(reader)
    return facts, [np.frombuffer(frame, np.uint8).reshape(*facts["size"][::-1], 3) for frame in reader]


def gif_frames(path):
    with Image.open(path) as gif:
        return [
            (np.array(each.convert("RGB")), each.info["duration"]) for each in ImageSequence.Iterator(gif)
        ]


AWKWARD_NAME = "-é 100%d A.MP4" if os.name == "nt" else "-é 100%d: A.MP4"  # Windows allows no colon


@pytest.mark.parametrize("name", ["a.mp4", "a.mov", "a.webm", AWKWARD_NAME])
def test_a_video_keeps_its_frames_colours_and_rate(tmp_path, name):
    assert r.save_video(tmp_path / name, plain(), fps=12) == 4
    assert os.listdir(tmp_path) == [name]
    facts, frames = decoded(tmp_path / name)
    assert (facts["size"], facts["fps"]) == ((32, 18), 12)
    assert facts["pix_fmt"].startswith("yuv420p")
    np.testing.assert_allclose([frame[9, 16] for frame in frames], COLORS, atol=4)


@pytest.mark.parametrize(("size", "even"), [((33, 17), (34, 18)), ((32, 17), (32, 18)), ((1, 1), (2, 2))])
def test_an_odd_side_is_padded_with_its_own_edge(tmp_path, size, even):
    r.save_video(tmp_path / "a.mp4", plain(size))
    facts, frames = decoded(tmp_path / "a.mp4")
    assert facts["size"] == even
    np.testing.assert_allclose([frame[-1, -1] for frame in frames], COLORS, atol=4)


def test_a_gif_of_few_colours_is_exact_at_an_odd_size(tmp_path):
    random = np.random.default_rng(0)
    frames = [np.array(COLORS, np.uint8)[random.integers(0, 4, (17, 33))] for _ in range(3)]
    frames.append(frames[-1])
    r.save_video(tmp_path / "a.gif", frames, fps=10)
    found = gif_frames(tmp_path / "a.gif")
    np.testing.assert_array_equal([pixels for pixels, _ in found], frames)
    assert [delay for _, delay in found] == [100] * 4


def test_a_colourful_thing_leaves_no_trail_in_a_gif(tmp_path):
    y, x = np.indices((40, 40))
    frames = np.full((4, 40, 100, 3), (201, 222, 243), np.uint8)
    for step, frame in enumerate(frames):
        frame[:, 15 * step : 15 * step + 40] = np.dstack([150 + 2 * x, 170 + 2 * y, 200 + x])
    r.save_video(tmp_path / "a.gif", frames)
    error = np.abs(np.array([pixels for pixels, _ in gif_frames(tmp_path / "a.gif")], int) - frames)
    assert not error[-1, :, :45].any()
    assert error.max() <= 8  # 254 colours tile the 80 x 80 gradient in cells about 5 wide


@pytest.mark.parametrize("fps", [24, 30, 60])
def test_a_second_of_gif_lasts_a_second(tmp_path, fps):
    r.save_video(tmp_path / "a.gif", (np.full((2, 2), i, np.uint8) for i in range(fps)), fps=fps)
    delays = [delay for _, delay in gif_frames(tmp_path / "a.gif")]
    assert abs(sum(delays) - 1000) <= 10
    assert min(delays) >= 20


def test_white_shows_through_clear_pixels(tmp_path):
    r.save_video(tmp_path / "a.gif", [np.zeros((4, 4, 4), np.uint8)])
    assert (gif_frames(tmp_path / "a.gif")[0][0] == 255).all()


def test_numbered_files_count_from_zero_in_a_new_folder(tmp_path):
    r.save_video(tmp_path / "new/deep/f%03d.png", plain())
    paths = sorted((tmp_path / "new/deep").iterdir())
    assert [path.name for path in paths] == ["f000.png", "f001.png", "f002.png", "f003.png"]
    assert [Image.open(path).getpixel((0, 0))[:3] for path in paths] == COLORS


@pytest.mark.parametrize("name", ["a.mp4", "a.gif", "%d.png"])
def test_frames_are_let_go_as_they_are_written(tmp_path, name):
    made, alive = [], []

    def frames():
        for number in range(40):
            frame = Image.new("RGB", (16, 16), (number, 0, 0))
            made.append(weakref.ref(frame))
            alive.append(sum(each() is not None for each in made))
            yield frame

    r.save_video(tmp_path / name, frames())
    assert max(alive) <= 3


def test_a_gif_reaches_the_disk_as_it_goes(tmp_path):
    sizes = []

    def frames():
        for frame in noise(4):
            sizes.append(sum(path.stat().st_size for path in tmp_path.iterdir()))
            yield frame

    r.save_video(tmp_path / "a.gif", frames())
    assert (np.diff(sizes) > 10_000).all()


@pytest.mark.parametrize("name", ["a.mp4", "a.gif"])
@pytest.mark.parametrize("error", [KeyboardInterrupt, FileNotFoundError])
def test_a_failure_or_ctrl_c_leaves_the_older_file(tmp_path, name, error):
    def frames():
        yield from plain()
        raise error

    (tmp_path / name).write_bytes(OLDER)
    with pytest.raises(error):
        r.save_video(tmp_path / name, frames())
    assert (tmp_path / name).read_bytes() == OLDER
    assert os.listdir(tmp_path) == [name]


@pytest.mark.parametrize("name", ["a.mp4", "a.gif"])
def test_running_out_of_room_leaves_the_older_file(tmp_path, name):
    resource = pytest.importorskip("resource")
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    (tmp_path / name).write_bytes(OLDER)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(r.RendererError, match=f"{name}: cannot write.*too large"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
        try:
            r.save_video(tmp_path / name, noise(10))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (tmp_path / name).read_bytes() == OLDER
    assert os.listdir(tmp_path) == [name]


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    with pytest.raises(r.RendererError, match=r'pip install "homogeneous-renderer\[video\]"'):
        r.save_video(tmp_path / "a.mp4", plain())
    r.save_video(tmp_path / "a.gif", plain())
    assert os.listdir(tmp_path) == ["a.gif"]


@pytest.mark.parametrize(
    ("name", "frames", "fps", "message"),
    [
        ("a.mp4", [], 30, "empty"),
        ("a.gif", [], 30, "empty"),
        ("a.gif", [np.zeros((2, 2)), np.zeros((2, 3))], 30, r"frame 1 has size \(3, 2\)"),
        ("a.gif", [np.zeros((2, 2, 7))], 30, "frame 0 must have shape"),
        ("a.gif", 7, 30, "frames must be a list"),
        ("a.gif", [np.zeros((2, 2))], 0, "fps"),
        ("a.avi", [np.zeros((2, 2))], 30, "must end in one of .mp4"),
        ("my%20dog.png", [np.zeros((2, 2))], 30, "a place for the number"),
        ("%d-%d.png", [np.zeros((2, 2))], 30, "one place"),
        ("%d.npz", [np.zeros((2, 2))], 30, "only a Frame"),
        ("nowhere/a.gif", [np.zeros((2, 2))], 30, "there is no folder"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(tmp_path, name, frames, fps, message):
    with pytest.raises(r.RendererError, match=message):
        r.save_video(tmp_path / name, frames, fps=fps)
    assert not os.listdir(tmp_path)
