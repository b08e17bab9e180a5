"""Writing many sources, each under its own name. One that fails is reported, and stops no other."""

import argparse
import contextlib
from collections import deque
from collections.abc import Generator
from dataclasses import replace
from pathlib import Path

from renderer import _terminal
from renderer.batches import workers
from renderer.cli import progress, render_names, render_one, render_pools, render_task
from renderer.cli.render_job import Job
from renderer.cli.render_task import Outcome, Task
from renderer.errors import RendererError
from renderer.graph import color
from renderer.video.save import VIDEO_SUFFIXES
from renderer.video.sequence import Pattern
from renderer.viewer.lighting import scene_settings


def write(job: Job, sources: list[str], output: Path, args: argparse.Namespace) -> int:
    """Draw each of `sources` as `job` would its own. Returns the exit status."""
    # A mistake in an option is told once, and not for every file.
    scene_settings(job.source.environment, None, None)
    if job.source.background not in (None, "none"):
        color.parse(job.source.background, "--background")
    names = render_names.named(sources)
    tasks = [Task(file, render_names.output_for(output, name)) for file, name in names.items()]
    is_film = job.suffix in VIDEO_SUFFIXES or Pattern.of(output) is not None
    total = f"{len(tasks):,} file{'s' * (len(tasks) != 1)}"
    _check_outputs(job, tasks)
    missing = [task for task in tasks if not (args.resume and all(map(Path.is_file, task.paths(job))))]
    if (kept := len(tasks) - len(missing)) and not args.quiet:
        _terminal.say(f"resuming with {kept:,} of {total}")
    failed = 0
    with (
        contextlib.closing(_outcomes(job, missing, is_film, args)) as outcomes,
        contextlib.closing(progress.counted(outcomes, kept, len(tasks), "file", quiet=args.quiet)) as counted,
    ):
        for outcome in counted:
            if outcome.files:
                with outcome.noting():
                    render_one.write_files(outcome.task.make_folder(), outcome.files)
            _report(outcome)
            failed += bool(outcome.error)
    if not args.quiet:
        _terminal.show(f"wrote {output} for {len(missing) - failed:,} of {total}")
    if failed:
        _terminal.say(f"{failed:,} of {total} failed", "error")
    return int(failed > 0)


def _outcomes(
    job: Job, tasks: list[Task], is_film: bool, args: argparse.Namespace
) -> Generator[Outcome, None, None]:
    """Workers share a film's frames. Of stills each takes whole files, whose reading is most of the work."""
    left = deque(tasks)
    while left:
        try:
            with render_pools.opened(args.workers, args.scheduler) as pool:
                if is_film:
                    outcomes = (render_task.film(job, task, pool, args) for task in list(left))
                else:
                    threads = job.threads or workers.threads_for(pool, posing=True)
                    draw = render_task.Stills(replace(job, threads=threads))
                    outcomes = workers.map_in_order(draw, list(left), pool)
                with contextlib.closing(outcomes):
                    for outcome in outcomes:
                        left.popleft()
                        yield outcome
        except render_pools.WorkerDiedError as error:  # tasks start in order, so the first is to blame
            yield Outcome(left.popleft(), error=str(error))


def _check_outputs(job: Job, tasks: list[Task]) -> None:
    """The depth of `a.obj` is `a.depth.png`, and so is the colour of `a.depth.obj`."""
    owners: dict[Path, str] = {}
    for task in tasks:
        for path in task.paths(job):
            if (owner := owners.setdefault(path, task.source)) != task.source:
                raise RendererError(f"{owner} and {task.source} would both write {path}; rename one")


def _report(outcome: Outcome) -> None:
    source = _terminal.printable(str(Path(outcome.task.source)))
    for kind, messages in (("warning", outcome.warnings), ("error", [outcome.error])):
        for message in filter(None, messages):
            lines = type(message)  # which keeps a compiler's line breaks
            with progress.above_the_bar():
                _terminal.say(message if message.startswith(source) else lines(f"{source}: {message}"), kind)
