"""What each key and each move of the mouse does."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal, Protocol

from renderer.demo import Demo, Pointer
from renderer.demo.base import is_still
from renderer.viewer.keyboard import FLIGHT_LETTERS, Keyboard, typed
from renderer.viewer.overlay import Overlay, Rows, help_rows
from renderer.viewer.player import Player, Shot
from renderer.viewer.sticks import FLIGHT_KEYS, SHIFTS, Sticks, sticks
from renderer.viewer.window import Window, pygame

Event = pygame.event.Event

PLAYER_KEYS: dict[str, Callable[[Player], str]] = {
    "t": Player.next_mapping,
    "v": Player.toggle_split,
    "c": Player.next_camera,
    "r": Player.reset_camera,
    "z": Player.next_view,
    "m": Player.toggle_samples,
    "l": Player.next_quality,
    "f": Player.toggle_rate,
    "p": Player.toggle_pause,
    ",": Player.step_back,
    ".": Player.step_on,
}
_SYSTEM_MODIFIERS = pygame.KMOD_ALT | pygame.KMOD_CTRL | pygame.KMOD_GUI  # as in Alt+Tab
_DRAG_BUTTONS = pygame.BUTTON_LEFT, pygame.BUTTON_MIDDLE
_ZOOM_PER_NOTCH = 1.15
_WIPE_REACH = 10  # pixels to either side of its line, within which a drag takes it
_DRAG_THRESHOLD = 3  # pixels; a click that only gives the window focus must not end the tour


def keyboard_for(demo: Demo) -> Keyboard:
    """The layout in use now, with the viewer's commands and the demo's on it."""
    return Keyboard({*PLAYER_KEYS, "h", *demo.keys})


def help_for(player: Player) -> Rows:
    """The help, with the keys as they are on this keyboard."""
    keyboard, rows, own = keyboard_for(player.demo), help_rows(player), len(player.demo.keys)
    return [*rows[:own], *((keyboard.relabeled(keys), keyboard.reworded(does)) for keys, does in rows[own:])]


def is_key(event: Event, name: str) -> bool:
    """Whether the event is a press of that key."""
    return event.type == pygame.KEYDOWN and typed(event) == name


def is_move(event: Event) -> bool:
    """Whether the event is of a kind that comes many times a second."""
    return event.type in (pygame.MOUSEMOTION, pygame.MOUSEWHEEL)


def is_quit(event: Event) -> bool:
    """Whether the event asks to quit."""
    return event.type == pygame.QUIT or is_key(event, "escape")


class Controller(Protocol):
    """What input acts on: the viewer."""

    window: Window
    overlay: Overlay
    player: Player
    shot: Shot | None
    running: bool

    def changed(self) -> None: ...
    def toggle_help(self) -> None: ...
    def next_demo(self) -> None: ...
    def drop(self, path: Path) -> None: ...
    def inspect(self, x: int, y: int) -> None: ...
    def screenshot(self) -> None: ...


class Input:
    """Turns events into calls on a viewer, and remembers which keys and buttons are down."""

    def __init__(self, viewer: Controller) -> None:
        self._viewer = viewer
        self._held: set[str] = set()
        self._tapped: set[str] = set()
        self._dragging: Literal["demo", "maybe", "turn", "pan", "wipe"] | None = None
        self._position = (0, 0)

    def sticks(self) -> Sticks:
        """The flight keys for one frame. A tap that began and ended since the last one counts."""
        keys, self._tapped = self._held | self._tapped, set()
        return sticks(keys)

    def forget_pointer(self) -> None:
        """End a drag without telling the demo, which is no longer the one that began it."""
        self._dragging = None

    def handle(self, event: Event) -> None:
        """Act on one event."""
        viewer = self._viewer
        if is_quit(event):
            viewer.running = False
        elif event.type == pygame.KEYDOWN and not getattr(event, "mod", 0) & _SYSTEM_MODIFIERS:
            self._key(event)
        elif event.type == pygame.KEYUP:
            self._held.discard(keyboard_for(viewer.player.demo).meaning(event))
        elif event.type == pygame.WINDOWFOCUSLOST:  # the keys will come up in another window
            self._held.clear()
            self._tapped.clear()
            self._release(self._position)
        elif event.type == pygame.MOUSEBUTTONDOWN:
            self._press(event.button, event.pos)
        elif event.type == pygame.MOUSEBUTTONUP and event.button in _DRAG_BUTTONS:
            self._release(event.pos)
        elif event.type == pygame.MOUSEMOTION:
            self._move(event.pos)
        elif event.type == pygame.MOUSEWHEEL:
            notches = getattr(event, "precise_y", 0) or event.y
            viewer.player.pilot.zoom(_ZOOM_PER_NOTCH ** min(max(notches, -30), 30))
            viewer.changed()
        elif event.type == pygame.DROPFILE:
            viewer.drop(Path(event.file))

    def _key(self, event: Event) -> None:
        viewer, demo = self._viewer, self._viewer.player.demo
        keyboard = keyboard_for(demo)
        key = keyboard.meaning(event)
        # The demo's keys go by what is typed, even where that takes a flight key.
        own = [typed(event), "+" * (typed(event) == "="), key * (key not in FLIGHT_LETTERS)]  # + is over =
        if own := [name for name in own if name and name in demo.keys]:
            demo.on_key(own[0])
            viewer.changed()
        elif key in PLAYER_KEYS:
            if not (key == "p" and viewer.overlay.finding):  # the inspector is a pause already
                viewer.overlay.say(keyboard.reworded(PLAYER_KEYS[key](viewer.player)))
            viewer.changed()
        elif key in SHIFTS and "+" in demo.keys:
            pass  # it is on its way to typing that key
        elif key in FLIGHT_KEYS:
            self._held.add(key)
            self._tapped.add(key)
            viewer.changed()
            if demo.controls == "none" and key not in SHIFTS:
                viewer.overlay.say(
                    keyboard.reworded("This demo's camera cannot be moved. Press H for its keys.")
                )
        elif key == "tab":
            viewer.next_demo()
        elif key in ("h", "f1"):
            viewer.toggle_help()
        elif key == "f12":
            viewer.screenshot()

    def _press(self, button: int, position: tuple[int, int]) -> None:
        self._position = position
        if button == pygame.BUTTON_RIGHT:
            self._viewer.inspect(*position)
        elif button == pygame.BUTTON_MIDDLE and self._dragging is None:
            self._dragging = "pan"
        elif button == pygame.BUTTON_LEFT and self._is_on_wipe(position[0]):
            self._dragging = "wipe"
        elif button == pygame.BUTTON_LEFT:
            self._dragging = "demo" if self._tell("press", position) else "maybe"
            self._viewer.changed()

    def _is_on_wipe(self, x: int) -> bool:
        player = self._viewer.player
        wipe = player.wipe_at(self._viewer.window.size[0])
        return wipe is not None and not player.mappings_fixed and abs(x - wipe) <= _WIPE_REACH

    def _move(self, position: tuple[int, int]) -> None:
        viewer = self._viewer
        right, down = position[0] - self._position[0], position[1] - self._position[1]
        if self._dragging == "maybe":
            if abs(right) + abs(down) < _DRAG_THRESHOLD:
                return
            self._dragging = "turn"
        self._position = position
        if self._dragging == "wipe":
            viewer.player.settings.wipe = min(max(position[0] / viewer.window.size[0], 0), 1)
        elif self._dragging in ("turn", "pan"):
            steer = viewer.player.pilot.drag if self._dragging == "turn" else viewer.player.pilot.pan
            steer(right / viewer.window.size[1], down / viewer.window.size[1])
        elif viewer.overlay.finding is not None or is_still(viewer.player.demo):
            return
        else:
            self._tell("drag" if self._dragging else "move", position)
        viewer.changed()

    def _release(self, position: tuple[int, int]) -> None:
        if self._dragging == "demo":
            self._tell("release", position)
            self._viewer.changed()
        self._dragging = None

    def _tell(self, action: Literal["move", "press", "drag", "release"], position: tuple[int, int]) -> bool:
        assert self._viewer.shot is not None
        pointer = Pointer(action, (position[0] + 0.5, position[1] + 0.5), self._viewer.shot.picture.size)
        return bool(self._viewer.player.demo.on_pointer(pointer))
