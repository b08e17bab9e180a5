"""Drawing one of many sources, and keeping its errors and warnings to itself."""

import argparse
import contextlib
import os
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import NamedTuple

from renderer import _files, _terminal
from renderer.batches.worker_state import worker_state
from renderer.cli import render_one
from renderer.cli.render_job import Job, beside
from renderer.errors import RendererError, RendererWarning
from renderer.video.sequence import unescaped
from renderer.viewer.errors import described


class Task(NamedTuple):
    """A source, and its output as `-o` would name it."""

    source: str
    output: Path

    def paths(self, job: Job) -> list[Path]:
        """The files that it writes, unless they are numbered."""
        return [beside(unescaped(self.output), name) for name in job.names]

    def make_folder(self) -> Path:
        """Returns the file to write in it."""
        path = unescaped(self.output)
        with _files.reporting(path.parent):
            path.parent.mkdir(parents=True, exist_ok=True)
        return path


@dataclass
class Outcome:
    """What came of a task: the files that are still to be written, and what to tell the user."""

    task: Task
    files: dict[str, bytes] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str = ""

    @contextlib.contextmanager
    def noting(self) -> Iterator[None]:
        """Keep the block's warnings and its error."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("default", RendererWarning)
            try:
                yield
            except BrokenExecutor:
                raise
            except Exception as error:
                self.error = described(error)
        self.warnings += (_terminal.one_line(str(warning.message)) for warning in caught)


class Stills:
    """Loads and draws each task as `job` would its own source, in any process."""

    def __init__(self, job: Job) -> None:
        # Not the job itself, which would build its source wherever it lands.
        self._options = {each.name: getattr(job, each.name) for each in fields(job)}
        self._folder = os.getcwd()

    def __call__(self, task: Task) -> Outcome:
        outcome = Outcome(task)
        folder = self._folder if os.path.isdir(self._folder) else "."  # a cluster's machines may lack it
        with worker_state().scene_lock, outcome.noting(), contextlib.chdir(folder):
            job = _built(Job(**self._options), task)
            drawn = job.files(0)
            if drawn.is_blank:
                job.warn_of_blank()
            outcome.files = drawn.content
        return outcome


def film(job: Job, task: Task, pool: Executor | None, args: argparse.Namespace) -> Outcome:
    """Draw and write a video or numbered files."""
    outcome, quietly = Outcome(task), argparse.Namespace(**vars(args) | {"quiet": True})
    with outcome.noting():
        with contextlib.chdir("."):  # which a script may leave
            job = _built(job, task)
        count = render_one.frame_count(job, args.duration)
        task.make_folder()
        render_one.write(job, task.output, count, pool, quietly)
    return outcome


def _built(job: Job, task: Task) -> Job:
    """The job for a task, loaded. Beside `fox.obj`, `{name}.png` may well be its texture."""
    job = replace(job, source=replace(job.source, name=task.source))
    if watcher := job.source.watcher():
        paths = [path.absolute() for path in task.paths(job)]
        with watcher.recording():
            job.demo  # noqa: B018
        if read := [path for path in paths if watcher.has_read(path)]:
            raise RendererError(f"its output would replace {read[0]}, which it is made from")
    return job
