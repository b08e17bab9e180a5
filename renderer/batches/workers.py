"""Run one large job on many small items, in order, on any executor.

A job holds a whole scene, so tasks do not carry it: they carry a handle, and each worker keeps the job
that the handle names. On one machine the worker reads it from a file. Dask hands it to every worker that
joins. A worker that has it neither way says so, and the task is sent again with the job attached.
"""

import contextlib
import hashlib
import itertools
import math
import os
import pickle
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent import futures
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from renderer import limits
from renderer.batches.stopping import Crew, result_of, run_while
from renderer.batches.worker_state import JobHandle, worker_state
from renderer.errors import RendererError
from renderer.pipeline.threads import available_cores

Item = TypeVar("Item")
Result = TypeVar("Result")


def as_executor(value: object) -> futures.Executor | None:
    """Check an `executor` argument. A Dask client stands for its executor."""
    if "distributed" in sys.modules and isinstance(value, sys.modules["distributed"].Client):
        value = value.get_executor(pure=False)
    if value is None or isinstance(value, futures.Executor):
        return value
    raise RendererError(
        f"executor must be a concurrent.futures.Executor or a Dask client, not a {type(value).__name__}"
    )


def shares_memory(executor: futures.Executor | None) -> bool:
    """Whether tasks see the caller's own objects, so that nothing needs to be pickled."""
    isolated = getattr(futures, "InterpreterPoolExecutor", ())
    return executor is None or (
        isinstance(executor, futures.ThreadPoolExecutor) and not isinstance(executor, isolated)
    )


def worker_count(executor: futures.Executor) -> int:
    """How many tasks an executor runs at once, as far as it tells."""
    if (client := _dask_client(executor)) is not None:
        return max(sum(client.nthreads().values()), 2)  # its workers may still be on their way
    # The standard pools have no public count. Theirs is only a hint: without it, the frames are the same.
    told = getattr(executor, "max_workers", None) or getattr(executor, "_max_workers", None)
    return told if isinstance(told, int) else available_cores()


def threads_for(executor: futures.Executor | None, *, posing: bool) -> int | None:
    """Threads for each frame, so that the workers together fill the machine. None is every core.

    Tasks that are `posing` a scene take turns within a process, so each gets that process's whole share.
    """
    if executor is None or (posing and shares_memory(executor)):
        return None
    if (client := _dask_client(executor)) is not None:
        share = min(client.nthreads().values(), default=1) if posing else 1
    else:
        share = math.ceil(available_cores() / worker_count(executor))
    return min(max(share, 1), limits.MAX_THREADS)


def map_in_order(
    job: Callable[[Item], Result],
    items: Iterable[Item],
    executor: futures.Executor | None,
    in_flight: int | None = None,
) -> Generator[Result, None, None]:
    """`map(job, items)`, with at most `in_flight` items submitted and not yet yielded."""
    if executor is None:
        yield from map(job, items)
        return
    items, max_in_flight = iter(items), in_flight or 2 * worker_count(executor)
    pending: deque[tuple[Item, futures.Future[list[Result]]]] = deque()
    crew = Crew()
    with _submitting(job, executor, crew) as submit:
        try:
            while True:
                for item in itertools.islice(items, max_in_flight - len(pending)):
                    pending.append((item, submit(item, False)))
                if not pending:
                    return
                done = result_of(pending[0][1]) or result_of(submit(pending[0][0], True))
                pending.popleft()
                yield done.pop()
        finally:
            running = [future for _, future in pending if not future.cancel()]
            if shares_memory(executor):  # they would go on posing the caller's scene
                crew.stop()
                futures.wait(running)


@contextlib.contextmanager
def _submitting(
    job: Callable[[Item], Result], executor: futures.Executor, crew: Crew
) -> Iterator[Callable[[Item, bool], futures.Future[list[Result]]]]:
    """A function that submits an item, with the job attached if asked."""
    if shares_memory(executor):
        yield lambda item, _: executor.submit(crew.run, job, item)
        return
    client = _dask_client(executor)
    payload = _pickled(job, by_value=client is not None)
    handle = JobHandle(f"renderer-{os.urandom(8).hex()}", hashlib.sha256(payload).digest())
    with contextlib.ExitStack() as stack:
        if client is not None:
            from renderer.batches.cluster import delivering

            stack.enter_context(delivering(client, handle.key, payload))
        else:
            with contextlib.suppress(OSError):  # with no room for the file, tasks bring the job
                folder = tempfile.TemporaryDirectory(prefix="renderer-", ignore_cleanup_errors=True)
                path = Path(stack.enter_context(folder), "job.pickle")
                path.write_bytes(payload)
                handle = replace(handle, path=str(path))
        loaded = replace(handle, payload=payload)
        yield lambda item, attach: executor.submit(_work, loaded if attach else handle, item)


def _work(handle: JobHandle, item: object) -> list[Any]:
    """One task: a list of its result, or an empty one if this worker lacks the job or the batch has ended."""
    state = worker_state()
    job = state.job_for(handle)
    return [] if job is None else run_while(lambda: state.is_wanted(handle), job, item)


def _pickled(job: object, *, by_value: bool) -> bytes:
    # A cluster cannot import what a notebook or script defines, so cloudpickle, part of Dask, sends its code.
    pickler = sys.modules["cloudpickle"] if by_value else pickle
    try:
        return bytes(pickler.dumps(job, pickle.HIGHEST_PROTOCOL))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise RendererError(
            f"scene: it cannot be pickled for other processes: {error}. "
            "Define its functions and classes at the top level of a module"
        ) from error


def _dask_client(executor: futures.Executor) -> Any:
    module = sys.modules.get("distributed.cfexecutor")
    return (
        getattr(executor, "_client", None) if module and isinstance(executor, module.ClientExecutor) else None
    )
