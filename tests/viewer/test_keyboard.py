"""Keys on other layouts than the US one."""

# ruff: noqa: F811  (the fixture `sit` is imported)

import pytest
from viewing import Floor, sit  # noqa: F401

from renderer.viewer import input as keys
from renderer.viewer import keyboard
from renderer.viewer.sticks import Sticks
from renderer.viewer.window import pygame

US = "qwertyuiop" "asdfghjkl;'" "zxcvbnm,./"  # fmt: skip
LAYOUTS = {
    "us": US,
    "azerty": "azertyuiopqsdfghjklmùwxcvbn,;:!",
    "qwertz": "qwertzuiopasdfghjklöäyxcvbnm,.-",
    "dvorak": "',.pyfgcrlaoeuidhtns-;qjkxbmwvz",
    "colemak": "qwfpgjluy;arstdhneio'zxcvbkm,./",
    "greek": ";ςερτυθιοπασδφγηξκλ\u0384'ζχψωβνμ,./",
    "hebrew": "/'קראטוןםפשדגכעיחלךף,זסבהנמצתץ.",
    "russian": "йцукенгшщзфывапролджэячсмитьбю.",
}
NAMES = {";": "SEMICOLON", "'": "APOSTROPHE", ",": "COMMA", ".": "PERIOD", "/": "SLASH"}
POSITIONS = [getattr(pygame, f"KSCAN_{NAMES.get(key, key.upper())}") for key in US]


def plug_in(name, monkeypatch):
    """The event of each key, by its US name."""
    layout = dict(zip(POSITIONS, LAYOUTS[name], strict=True))
    monkeypatch.setattr(keyboard, "current_layout", lambda: {p: c for p, c in layout.items() if c < "ɐ"})
    return {
        us: pygame.event.Event(pygame.KEYDOWN, key=ord(character), scancode=position, mod=0)
        for us, (position, character) in zip(US, layout.items(), strict=True)
    }


def test_the_layout_is_read_from_the_window(sit):
    sit(Floor())
    layout = keyboard.current_layout()
    assert "".join(layout[position] for position in POSITIONS) == US


@pytest.mark.parametrize("name", LAYOUTS)
def test_flight_goes_by_position_and_each_command_is_where_the_help_says(sit, monkeypatch, name):
    seat, events = sit(Floor(), (32, 20)), plug_in(name, monkeypatch)
    hands, board = keys.Input(seat.viewer), keys.keyboard_for(seat.demo)
    for pair, stick in (("da", "right"), ("ws", "forward"), ("qe", "roll")):
        for key, push in zip(pair, (1, -1), strict=True):
            hands.handle(events[key])
            assert hands.sticks() == Sticks(**{stick: push})
            hands.handle(pygame.event.Event(pygame.KEYUP, events[key].dict))
            assert hands.sticks() == Sticks()
    printed = US if name in ("greek", "hebrew", "russian") else LAYOUTS[name]
    for command in (*"wsadqeh", *keys.PLAYER_KEYS):
        key = US[printed.index(board.label(command).lower())]
        assert board.meaning(events[key]) == command
    hands.handle(events[US[printed.index("g")]])
    assert seat.demo.pressed == ["g"]


def test_the_help_on_azerty(sit, monkeypatch):
    seat, events = sit(Floor(), (32, 20)), plug_in("azerty", monkeypatch)
    for key in "hz":
        seat.send(pygame.KEYDOWN, **events[key].dict)
    rows = {does.split(":")[0]: key for key, does in seat.overlay.help}
    assert (rows["fly"], rows["roll"], rows["view"], rows["mapping"]) == ("Z S Q D", "A E", "W", "T")
    assert seat.viewer.player.settings.show == "depth"


def test_the_title_has_no_control_characters(sit):
    seat = sit(Floor(), (32, 20))
    seat.demo.title = "ж\x1b]0;\0\u202e"
    seat.viewer.present()
    assert pygame.display.get_caption()[0] == r"ж\x1b]0;\x00\u202e - renderer"
