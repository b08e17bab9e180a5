"""Play a demo, a model or a .py scene in a window."""

import argparse
import dataclasses

from renderer import _checks, _files, _terminal
from renderer.cli import options
from renderer.demo import draw
from renderer.errors import RendererError
from renderer.viewer.errors import NoDisplayError
from renderer.viewer.pilot import FLOWN
from renderer.viewer.player import Player, Settings

_CLOSE_TIMEOUT = 0.3  # seconds to wait for the last frame, which may be compiling


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """What to show, and how."""
    parser.add_argument("source", metavar="SOURCE", nargs="?", default="highway", help=options.SOURCE_HELP)
    options.add_source_options(parser)
    parser.epilog = "In the window, H lists the keys. A file is reloaded whenever it is saved."


def run(args: argparse.Namespace) -> None:
    """Play until the user quits. With no command given and no display, write a picture instead."""
    try:
        _play(args)
    except NoDisplayError as error:
        if not args.bare or options.source(args.source, args).path is not None:
            hint = f"`renderer render {args.source} -o out.png` needs none"
            raise RendererError(f"{error}; {hint}") from None
        _write_instead(args, error)


def _play(args: argparse.Namespace) -> None:
    from renderer.viewer.app import Viewer
    from renderer.viewer.window import connect

    source = options.source(args.source, args)
    if source.path is None:
        connect()  # before the demo is built for nothing; a file's faults are better told first
    flown = source.camera in FLOWN
    item = dataclasses.replace(source, camera=None) if flown else source
    settings = Settings(
        args.mapping, samples=args.samples, threads=args.threads, holds_rate=not source.quality
    )
    player = Player(item, settings, args.time)
    if flown:
        player.pilot.name = _checks.choice(source.camera, "--camera", player.pilot.names)
    viewer = Viewer(item, player, args.size)
    try:
        viewer.run()
    finally:
        viewer.close(_CLOSE_TIMEOUT)


def _write_instead(args: argparse.Namespace, why: NoDisplayError) -> None:
    path = f"{args.source}.png"
    _terminal.say(f"{why}, so drawing {path} instead of opening a window")
    demo = options.source(args.source, args).build()
    picture = draw(
        demo, args.time, args.size, mapping=args.mapping, samples=args.samples or 4, threads=args.threads
    )
    _files.save_image(path, picture.color)
    _terminal.show(f"wrote {path}")
