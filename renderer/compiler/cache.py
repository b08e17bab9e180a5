"""Compiled kernels on disk.

Each file is one kernel's object code behind its SHA-256, in a folder named for everything that the code
depends on. Files appear whole or not at all, and one that fails its checksum is compiled again.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import llvmlite

from renderer.compiler import machine
from renderer.compiler.kernel import CHECK_BOUNDS, SOURCE_DIGEST

_DIGEST_SIZE = hashlib.sha256().digest_size


def read(name: str) -> bytes | None:
    """A kernel's object code, or None if there is no sound copy."""
    if (root := folder()) is None:
        return None
    try:
        stored = (root / f"{name}.bin").read_bytes()
    except OSError:
        return None
    code = stored[_DIGEST_SIZE:]
    return code if stored[:_DIGEST_SIZE] == _checksum(name, code) else None


def write(name: str, code: bytes) -> None:
    """Keep a kernel's object code. A failure costs only a compile next time."""
    if (root := folder()) is None:
        return
    partial = root / f"{name}.{os.urandom(8).hex()}.part"
    try:
        root.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(_checksum(name, code) + code)
        partial.replace(root / f"{name}.bin")
    except OSError:
        with contextlib.suppress(OSError):
            partial.unlink()


@functools.cache
def folder() -> Path | None:
    """Where this build's kernels are kept: the first place that holds them already or can be written."""
    for root in _roots():
        path = root / fingerprint()
        with contextlib.suppress(OSError):
            path.mkdir(parents=True, exist_ok=True)
            if os.access(path, os.W_OK) or any(path.iterdir()):
                return path
    return None


@functools.cache
def fingerprint() -> str:
    """A digest of the kernels' sources, the compilers' versions and the processor."""
    digest = hashlib.sha256(
        repr((sys.version_info[:2], llvmlite.__version__, machine.processor(), CHECK_BOUNDS)).encode()
    )
    digest.update(_numba_version())
    digest.update(SOURCE_DIGEST)
    return digest.hexdigest()[:24]


def _numba_version() -> bytes:
    """Read from Numba's files, since importing it would double the time of a warm start."""
    spec = importlib.util.find_spec("numba")
    with contextlib.suppress(OSError):
        if spec and spec.origin:
            return Path(spec.origin).with_name("_version.py").read_bytes()
    return str(importlib.import_module("numba").__version__).encode()


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(f"{fingerprint()} {name}".encode() + code).digest()


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("RENDERER_CACHE_DIR"):
        yield Path(chosen)
    variable, default = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    user = Path(os.environ.get(variable) or os.path.expanduser(default))
    if user.is_absolute():
        yield user / "homogeneous-renderer"
    if sys.platform != "win32":
        # With no writable home. What is loaded from here runs, so nobody else may be able to write it.
        with contextlib.suppress(OSError):
            shared = Path(tempfile.gettempdir()) / f"homogeneous-renderer-{os.getuid()}"
            shared.mkdir(mode=0o700, exist_ok=True)
            status = shared.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield shared
