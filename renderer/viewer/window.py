"""The window, and getting pixels into it."""

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator

import numpy as np

from renderer import _terminal, limits
from renderer.demo import Picture
from renderer.demo.elements import Size
from renderer.demo.picture import Layer, unflattened
from renderer.viewer.errors import NoDisplayError

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
# pygame does as well without pkg_resources, which is slow to import and warns that it is deprecated.
sys.modules.setdefault("pkg_resources", None)  # type: ignore[arg-type]
try:
    import pygame as pygame
finally:
    if sys.modules.get("pkg_resources") is None:
        del sys.modules["pkg_resources"]

_BLIND_DRIVERS = ("dummy", "offscreen", "evdev")
_BACKDROP = (0x3A, 0x41, 0x4E), (0x17, 0x1A, 0x21)  # top and bottom, behind whatever is clear
_LARGEST = int(limits.MAX_IMAGE_PIXELS**0.5)


def connect() -> None:
    """Find a display. With none, SDL quietly picks a driver that shows nothing, so look for that too."""
    wanted = os.environ.get("SDL_VIDEODRIVER", "")
    try:
        with _skipping_absent_wayland():
            pygame.display.init()
    except pygame.error as error:
        raise _no_display(str(error) if wanted or sys.platform != "linux" else None) from None
    driver = pygame.display.get_driver()
    if driver in _BLIND_DRIVERS and driver not in wanted.lower():
        pygame.display.quit()
        raise _no_display()
    if driver == "x11":
        # Else SDL sends each frame through OpenGL, which with no GPU is a second software renderer.
        os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")


def _no_display(why: str | None = None) -> NoDisplayError:
    named = [f"{name}={os.environ[name]}" for name in ("DISPLAY", "WAYLAND_DISPLAY") if os.environ.get(name)]
    usual = f"cannot reach {' or '.join(named)}" if named else "DISPLAY and WAYLAND_DISPLAY are not set"
    return NoDisplayError(f"there is no display ({why or usual})")


@contextlib.contextmanager
def _skipping_absent_wayland() -> Iterator[None]:
    """Outside a desktop session, merely trying Wayland makes its library print an error."""
    signs = ("SDL_VIDEODRIVER", "XDG_RUNTIME_DIR", "WAYLAND_DISPLAY", "WAYLAND_SOCKET")
    if sys.platform != "linux" or any(name in os.environ for name in signs):
        yield
        return
    os.environ["SDL_VIDEODRIVER"] = "x11,kmsdrm"
    try:
        yield
    finally:
        del os.environ["SDL_VIDEODRIVER"]


class Window:
    """A resizable window. Only the thread that made it may use it."""

    def __init__(self, size: Size) -> None:
        connect()
        self._title = "renderer"
        self._backdrop = pygame.Surface((1, 1))
        pygame.display.set_caption(self._title)
        pygame.display.set_icon(_icon())
        try:
            pygame.display.set_mode(size, pygame.RESIZABLE)
        except pygame.error as error:
            pygame.display.quit()
            raise NoDisplayError(f"cannot open a window ({error})") from None
        pygame.key.stop_text_input()  # or holding W brings up an input method's menu

    @property
    def size(self) -> Size:
        """The size to draw at."""
        width, height = self._screen.get_size()
        return min(max(width, 1), _LARGEST), min(max(height, 1), _LARGEST)

    def events(self) -> list[pygame.event.Event]:
        """What has happened since the last call."""
        events = pygame.event.get()
        sizes = [event.size for event in events if event.type == pygame.VIDEORESIZE]
        # pygame has followed a resize by the user already, but not one that a program posted.
        if sizes and tuple(sizes[-1]) != self._screen.get_size():
            pygame.display.set_mode([max(side, 1) for side in sizes[-1]], pygame.RESIZABLE)
        return events

    def show(self, picture: Picture | None, overlay: Iterable[Layer], title: str) -> None:
        """Put a picture and what lies over it on the screen. One of another size is stretched."""
        screen = self._screen
        if picture is None:
            screen.blit(self._backdrop_of(screen), (0, 0))
        elif picture.size == screen.get_size():
            self._paint(screen, picture)
        else:
            canvas = pygame.Surface(picture.size, 0, screen)
            self._paint(canvas, picture)
            pygame.transform.scale(canvas, screen.get_size(), screen)
        _blit(screen, overlay)
        if title != self._title:
            self._title = title
            pygame.display.set_caption(_terminal.printable(title))
        pygame.display.flip()

    def close(self) -> None:
        """Take the window away."""
        pygame.display.quit()

    @property
    def _screen(self) -> pygame.Surface:
        screen = pygame.display.get_surface()
        assert screen is not None
        return screen

    def _paint(self, target: pygame.Surface, picture: Picture) -> None:
        layers, background = unflattened(picture)
        if not (layers and layers[0].hides(picture.size)):
            if background is None or background[3] < 255:
                target.blit(self._backdrop_of(target), (0, 0))
            else:
                target.fill(background)
        _blit(target, layers)

    def _backdrop_of(self, target: pygame.Surface) -> pygame.Surface:
        if self._backdrop.get_size() != target.get_size():
            column = np.linspace(*_BACKDROP, target.get_height()).round().astype(np.uint8)
            strip = pygame.image.frombuffer(column.tobytes(), (1, len(column)), "RGB")
            self._backdrop = pygame.transform.scale(strip.convert(), target.get_size())
        return self._backdrop


def _blit(target: pygame.Surface, layers: Iterable[Layer]) -> None:
    for layer in layers:
        # The surface shares the array's memory, so an opaque frame is copied once: to the screen.
        pixels = np.ascontiguousarray(layer.image)
        surface = pygame.image.frombuffer(
            pixels.data, pixels.shape[1::-1], "RGBX" if layer.opaque else "RGBA"
        )
        # Blending is nine times as fast from the screen's own order of channels.
        target.blit(surface if layer.opaque else surface.convert_alpha(), (layer.x, layer.y))


def _icon() -> pygame.Surface:
    """A road that runs to the horizon."""
    icon = pygame.Surface((64, 64))
    icon.fill("#7fb2e5")
    icon.fill("#5b8a45", (0, 24, 64, 40))
    pygame.draw.polygon(icon, "#33363d", [(30, 24), (34, 24), (62, 64), (2, 64)])
    pygame.draw.polygon(icon, "#f4e7a1", [(32, 26), (35, 64), (29, 64)])
    return icon
