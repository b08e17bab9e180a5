"""The one error and the one warning that the package raises. Their messages are safe to print."""

import re
import sys

from renderer._terminal import Lines, printable

__all__ = ["RendererError", "RendererWarning"]


class RendererError(ValueError):
    """A wrong value or a bad file. The message names the argument or file, and the cause."""

    def __init__(self, *args: object) -> None:
        cause = sys.exception()
        if args and isinstance(message := args[0], str) and _has_lines(self, message, cause):
            args = (Lines(message), *args[1:])
        super().__init__(*_printable(args))
        make_printable(cause)


class RendererWarning(UserWarning):
    """Something was missing or unsupported, and the rest was drawn without it."""

    def __init__(self, *args: object) -> None:
        super().__init__(*_printable(args))


def message_of(error: BaseException) -> str:
    """`str(error)`, but still `Lines` if it was."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], Lines) else str(error)


def make_printable(error: BaseException | None) -> None:
    """Spell out the control characters in a library's error and its causes, which a traceback shows."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        if any(isinstance(arg, str) and printable(Lines(arg)) != arg for arg in error.args):
            error.args = _printable(error.args)
        error = error.__cause__ or error.__context__


def _printable(args: tuple[object, ...]) -> tuple[object, ...]:
    return tuple(_one_line(arg) if isinstance(arg, str) else arg for arg in args)


def _one_line(text: str) -> str:
    """Line breaks that are not meant, as in a name or a library's message, become spaces."""
    return printable(text if isinstance(text, Lines) else re.sub(r"\r?\n", " ", text))


def _has_lines(error: RendererError, message: str, cause: BaseException | None) -> bool:
    """The compiler quotes source on lines of its own, and so does an error that passes its message on."""
    if any(kind.__name__ == "CompileError" for kind in type(error).__mro__):
        return True
    quoted = message_of(cause) if isinstance(cause, RendererError) else ""
    return isinstance(quoted, Lines) and quoted in message and "\n" not in message.replace(quoted, "")
