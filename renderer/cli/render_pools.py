"""Starting and stopping the processes that draw for `renderer render`."""

import contextlib
import importlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor

from renderer import _checks
from renderer.errors import RendererError

_MOST_WORKERS = 61 if sys.platform == "win32" else 1024
_PATIENCE = 10  # seconds to reach a scheduler


def opened(count: int | None, scheduler: str | None) -> contextlib.AbstractContextManager[Executor | None]:
    """The executor that `--workers` or `--scheduler` asks for, or None to draw in this process."""
    if scheduler is not None:
        if count is not None:
            raise RendererError("give --workers or --scheduler, not both: a cluster has its own workers")
        return _cluster(scheduler)
    if count is None or _checks.integer(count, "--workers", 1, _MOST_WORKERS) == 1:
        return contextlib.nullcontext()
    return _processes(count)


@contextlib.contextmanager
def stoppable() -> Iterator[None]:
    """Take a request to terminate, as from a job queue, for Ctrl-C, which leaves nothing half written."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Executor]:
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _serve_parent)
    try:
        yield pool
    except BrokenExecutor:
        raise RendererError("a worker process died; if memory ran out, try fewer --workers") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _serve_parent() -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise RendererError('--scheduler needs Dask: pip install "homogeneous-renderer[dask]"') from None
    if not address.strip():  # Dask would start a cluster of its own
        raise RendererError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise RendererError(f"--scheduler {address}: cannot connect: {error}") from None
    with contextlib.closing(client):
        if not client.nthreads():
            print(f"renderer: waiting for a worker to join {address}", file=sys.stderr)
        yield client.get_executor(pure=False)
