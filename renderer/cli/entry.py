"""Parse the command line, run one command, and report what went wrong in one line."""

import argparse
import atexit
import importlib
import importlib.metadata
import os
import re
import sys
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from renderer import _checks, _terminal
from renderer.errors import RendererWarning, make_printable
from renderer.scenes import DEMOS
from renderer.viewer.errors import described
from renderer.viewer.worker import THREAD_NAME

COMMANDS = ("list", "play", "render", "warp")


class _Parser(argparse.ArgumentParser):
    """Reports an error in one line, and takes `-20,5` for a value and not for an option."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        _say_error(f"{message} (see `{self.prog} --help`)")
        raise SystemExit(2)


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    parser = _Parser(
        prog="renderer",
        description="A 3D renderer that needs no GPU. With no command, it plays the highway.",
        epilog="`renderer COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"renderer {_version()}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"renderer.cli.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary.replace("%", "%%"), description=summary)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, or else in `sys.argv`. Returns the exit status."""
    status = _reported(list(sys.argv[1:] if argv is None else argv))
    if argv is None and _still_drawing():
        atexit.register(_leave_at_once, status)
    return status


def _still_drawing() -> bool:
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())


def _leave_at_once(status: int) -> None:
    """The user quit during a compile. An orderly exit would pull LLVM down under the compiling thread."""
    if _still_drawing():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


def _reported(words: list[str]) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", RendererWarning)
            # Its docstrings have stray backslashes, which show if the installer did not compile them.
            warnings.filterwarnings("ignore", category=SyntaxWarning, module=r"(.*[/\\])?pyrr\b")
            warnings.showwarning = _terminal.say_warning
            return _run(words)
    except KeyboardInterrupt:
        _terminal.say("interrupted")
        return 130
    except BrokenPipeError:  # the reader has what it wanted, as under `| head`
        return 1
    except Exception as error:
        if os.environ.get("RENDERER_TRACEBACK"):
            make_printable(error)
            raise
        _say_error(described(error))
        return 1


def _run(words: list[str]) -> int:
    if words[:1] == ["help"]:
        words = [*words[1:], "--help"]
    bare = not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version"))
    if bare:
        words = ["play", *words]
    elif not words[0].startswith("-") and words[0] not in COMMANDS:
        if words[0] in DEMOS or Path(words[0]).suffix:
            hint = f"; did you mean `renderer play {words[0]}`?"
        else:
            hint = _checks.suggestion(words[0], [*COMMANDS, *(f"play {name}" for name in DEMOS)])
        _say_error(f"{words[0]!r} is not a command{hint or '; there are ' + ', '.join(COMMANDS)}")
        return 2
    try:
        args = build_parser().parse_args(words, argparse.Namespace(bare=bare))
    except SystemExit as stop:
        return int(stop.code or 0)
    return args.run(args) or 0


def _say_error(message: str) -> None:
    _terminal.say(_terminal.one_line(message), "error")


def _version() -> str:
    try:
        return importlib.metadata.version("homogeneous-renderer")
    except importlib.metadata.PackageNotFoundError:
        return "(not installed)"
