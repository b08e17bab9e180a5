"""Handing a job to every worker of a Dask cluster. Imported only where Dask is in use."""

import contextlib
from collections.abc import Iterator
from typing import Any

from distributed import WorkerPlugin

from renderer.batches.worker_state import worker_state


class _Delivery(WorkerPlugin):
    """The scheduler keeps a plugin, so unlike scattered data it also reaches workers that start later."""

    def __init__(self, key: str, payload: bytes) -> None:
        self.key = key
        self.payload = payload

    def setup(self, worker: object) -> None:
        worker_state().delivered[self.key] = self.payload

    def teardown(self, worker: object) -> None:
        worker_state().forget(self.key)


@contextlib.contextmanager
def delivering(client: Any, key: str, payload: bytes) -> Iterator[None]:
    """While the block runs, every worker has `payload` in its `WorkerState`."""
    try:
        # A worker that dies just now makes this fail. Any that it leaves out will ask for the job.
        with contextlib.suppress(OSError):
            client.register_plugin(_Delivery(key, payload), name=key)
        yield
    finally:
        if client.status == "running":
            with contextlib.suppress(OSError, ValueError, KeyError):  # the workers may be gone already
                client.unregister_worker_plugin(key)
