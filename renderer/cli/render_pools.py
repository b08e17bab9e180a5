"""Starting and stopping the processes that draw for `renderer render`."""

import contextlib
import importlib
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from typing import Any

from renderer import _checks, _terminal
from renderer.batches.processes import ProcessPool
from renderer.errors import RendererError

_MAX_WORKERS = 61 if sys.platform == "win32" else 1024
_CONNECT_TIMEOUT = 10  # seconds to reach a scheduler


class WorkerDiedError(RendererError):
    """One of our own worker processes was killed, or crashed."""


def opened(count: int | None, scheduler: str | None) -> contextlib.AbstractContextManager[Executor | None]:
    """The executor that `--workers` or `--scheduler` asks for, or None to draw in this process."""
    if scheduler is not None:
        if count is not None:
            raise RendererError("give --workers or --scheduler, not both: a cluster has its own workers")
        return _cluster(scheduler)
    if count is None or _checks.integer(count, "--workers", 1, _MAX_WORKERS) == 1:
        return contextlib.nullcontext()
    return _local(count)


def stoppable() -> contextlib.AbstractContextManager[None]:
    """Take a request to terminate, as from a job queue, for Ctrl-C, which leaves nothing half written."""
    return _handling(signal.SIGTERM, signal.default_int_handler)


@contextlib.contextmanager
def _handling(number: int, handler: Any) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():  # which alone may set handlers
        yield
        return
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)


@contextlib.contextmanager
def _local(count: int) -> Iterator[Executor]:
    pool = ProcessPool(count)
    try:
        with _handling(signal.SIGINT, signal.SIG_IGN):  # inherited, so that none is interrupted as it starts
            pool.start()
        yield pool
    except BaseException as error:
        pool.kill()
        if isinstance(error, BrokenExecutor):
            raise WorkerDiedError("a worker process died; if memory ran out, try fewer --workers") from None
        raise
    finally:
        pool.shutdown()


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise RendererError('--scheduler needs Dask: pip install "homogeneous-renderer[dask]"') from None
    if not address.strip():  # Dask would start a cluster of its own
        raise RendererError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise RendererError(f"--scheduler {address}: cannot connect: {error}") from None
    with contextlib.closing(client):
        if not client.nthreads():
            _terminal.say(f"waiting for a worker to join {address}")
        yield client.get_executor(pure=False)
