"""Text that is safe to print. A name in a model file could otherwise clear the screen or forge a line."""

import re
import sys
from typing import TextIO

# C0, DEL and C1; line separators; bidirectional overrides and isolates; and a path's undecoded bytes.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class Lines(str):
    """Text whose line breaks and tabs are meant."""


def printable(text: str) -> str:
    r"""The text with each control character spelt out, as `\x1b`. `Lines` stay lines."""
    meant = "\n\t" if isinstance(text, Lines) else ""
    shown = _CONTROLS.sub(lambda found: found[0] if found[0] in meant else ascii(found[0])[1:-1], text)
    return Lines(shown) if meant else shown


def say(message: str, kind: str = "") -> None:
    """Tell the user something on standard error. `kind` is such as "error"."""
    show(f"renderer: {kind}{': ' * bool(kind)}", sys.stderr, end="")
    show(message, sys.stderr)


def say_warning(message: Warning | str, *_: object, **__: object) -> None:
    """A stand-in for `warnings.showwarning`, which prints control characters as they are."""
    say(one_line(str(message)), "warning")


def one_line(text: str) -> str:
    """The text with spaces for its line breaks, unless they are meant."""
    return text if isinstance(text, Lines) else text.strip().replace("\n", " ")


def show(text: str, stream: TextIO | None = None, end: str = "\n") -> None:
    """Print, to standard output by default. What the stream's encoding lacks is spelt out too."""
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding), end=end, file=stream)
