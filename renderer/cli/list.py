"""List the demos."""

import argparse

from renderer.scenes import DEMOS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There are none."""


def run(args: argparse.Namespace) -> None:
    """Print each demo's name and what it shows."""
    width = max(map(len, DEMOS))
    for name, summary in DEMOS.items():
        print(f"{name:{width}}  {summary}")
