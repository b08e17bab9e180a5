"""Which key is which, on any keyboard layout.

The flight keys go by position, and are named as on a US keyboard. Commands go by the letter that a key
types, with two exceptions. One whose letter lies under a flight key moves to the key that flight left free:
on AZERTY, Z flies and W changes the view. One whose letter the layout lacks, as in Greek, goes by position.
"""

import re
import string
from collections.abc import Container

from renderer.viewer.window import pygame

Event = pygame.event.Event

FLIGHT_LETTERS = frozenset("wsadqe")
# What each position types on a US keyboard, by its scancode, which is USB's number for it.
_US = {
    **dict(enumerate(string.ascii_lowercase + "1234567890", pygame.KSCAN_A)),
    **dict(enumerate("-=[]\\", pygame.KSCAN_MINUS)),
    **dict(enumerate(";'`,./", pygame.KSCAN_SEMICOLON)),
}
_US_POSITIONS = {name: position for position, name in _US.items()}
_END_OF_LATIN = 0x250
_SCANCODES = 512


def typed(event: Event) -> str:
    """pygame's name for a key. The keypad's are named like the others, and other alphabets' by position."""
    name, position = pygame.key.name(event.key), getattr(event, "scancode", 0)
    if position in _US and not 0 < event.key < 128:
        return _US[position]
    return name[1:-1] if len(name) == 3 and name[0] == "[" else name


def current_layout() -> dict[int, str]:
    """The character at each position, where it is a Latin one."""
    # This type looks up a character's position, in the layout of the moment, to index itself.
    position_of = pygame.key.ScancodeWrapper(range(_SCANCODES))  # type: ignore[arg-type]
    found = {int(position_of[code]): chr(code) for code in range(ord("!"), _END_OF_LATIN)}
    return {position: character for position, character in found.items() if position in _US}


class Keyboard:
    """The layout in use now, and the `commands` that must each have a key."""

    def __init__(self, commands: Container[str]) -> None:
        self._commands = commands
        self._layout = current_layout()
        self._positions = {character: position for position, character in self._layout.items()}

    def meaning(self, event: Event) -> str:
        """The name of the flight key or command that an event's key stands for."""
        return self._meaning(getattr(event, "scancode", 0), typed(event))

    def label(self, name: str) -> str:
        """What is printed on the key that means `name`."""
        # Keyboards for other alphabets have the US letters printed beside their own.
        is_latin = sum(letter in self._positions for letter in string.ascii_lowercase) > 13
        for position in (self._positions.get(name), _US_POSITIONS.get(name), *self._layout):
            if position is not None:
                character = self._layout.get(position, _US[position])
                if self._meaning(position, character if character.isascii() else _US[position]) == name:
                    return (character if is_latin else _US[position]).upper() if name.isalpha() else character
        return name.upper()

    def relabeled(self, keys: str) -> str:
        """A list of a US keyboard's keys, such as "W S A D", with this keyboard's in their place."""
        return re.sub(r"\b[A-Z]\b", lambda letter: self.label(letter[0].lower()), keys)

    def reworded(self, text: str) -> str:
        """The same for a sentence, in which other capitals may be names."""
        text = re.sub(r"(?<=Press )[A-Z]\b", lambda letter: self.relabeled(letter[0]), text)
        steps = self.label(","), self.label(".")
        return (
            text
            if steps == (",", ".")
            else text.replace("comma and full stop", " and ".join(f"[{key.upper()}]" for key in steps))
        )

    def _meaning(self, position: int, name: str) -> str:
        if position not in _US:
            return name
        if _US[position] in FLIGHT_LETTERS:
            return _US[position]
        if name in FLIGHT_LETTERS:
            return self._displaced(name) or _US[position]
        if name not in self._commands and _US[position] not in self._positions:
            return _US[position]
        return name

    def _displaced(self, letter: str) -> str | None:
        """What lies where a US keyboard has this flight letter, or if that is one too, where it has that."""
        for _ in FLIGHT_LETTERS:
            letter = self._layout.get(_US_POSITIONS[letter], "")
            if letter not in FLIGHT_LETTERS:
                return letter
        return None
