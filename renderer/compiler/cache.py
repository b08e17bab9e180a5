"""Compiled kernels on disk.

Each file is one kernel's object code behind its SHA-256. The file is named for the kernel's source, and the
folder for all else that the code depends on. Files appear whole or not at all, and one that fails its
checksum is compiled again.
"""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import llvmlite

from renderer.compiler import machine, parse
from renderer.compiler.memory import CHECK_BOUNDS

_DIGEST_SIZE = hashlib.sha256().digest_size
MAX_PRUNED_FILES = 256


def read(name: str) -> bytes | None:
    """A kernel's object code, or None if there is no sound copy."""
    for folder in folders():
        with contextlib.suppress(OSError):
            stored = (folder / f"{name}.bin").read_bytes()
            if stored[:_DIGEST_SIZE] == _checksum(name, code := stored[_DIGEST_SIZE:]):
                return code
    return None


def write(name: str, code: bytes) -> None:
    """Keep a kernel's object code. A failure costs only a compile next time."""
    for folder in folders()[-1:]:
        partial = folder / f"{name}.{os.urandom(8).hex()}.part"
        with contextlib.suppress(OSError):
            try:
                partial.write_bytes(_checksum(name, code) + code)
                partial.replace(folder / f"{name}.bin")
            finally:
                partial.unlink(missing_ok=True)


def prune(names: str) -> None:
    """Of the kernels whose names match a pattern, keep only the newest. Each edit of a shader makes one."""
    with contextlib.suppress(OSError):
        files = [file for folder in folders()[-1:] for file in folder.glob(f"{names}.bin")]
        if len(files) > MAX_PRUNED_FILES:
            for file in sorted(files, key=os.path.getmtime)[: -MAX_PRUNED_FILES // 2]:
                file.unlink(missing_ok=True)


def folders() -> list[Path]:
    """Where kernels are looked for: each place in turn, up to the first that can be written.

    They are made and checked anew each time, since the cache may be deleted under a running program.
    """
    found = []
    for root in _roots():
        path = root / fingerprint()
        with contextlib.suppress(OSError):
            path.mkdir(parents=True, exist_ok=True)
            found.append(path)
            if os.access(path, os.W_OK):
                break
    return found


@functools.cache
def fingerprint() -> str:
    """A digest of this compiler's source, the versions of Python and llvmlite, and the processor."""
    facts = parse.COMPILER_DIGEST, sys.version_info[:2], llvmlite.__version__, machine.host(), CHECK_BOUNDS
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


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
