"""The processor time that Linux allows a container or a service, under cgroup v1 or v2."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# Where each hierarchy is, if the table of mounts does not say. That of v2 has no controller's name.
_USUAL_MOUNTS = {"": ("/sys/fs/cgroup",), "cpu": ("/sys/fs/cgroup/cpu", "/sys/fs/cgroup/cpu,cpuacct")}


def cpu_quota(root: Path = Path("/")) -> float:
    """In cores: the tightest quota on this process's group or on any above it. Infinite if there is none."""
    return min(map(_quota_in, _group_folders(root)), default=math.inf)


def _group_folders(root: Path) -> Iterator[Path]:
    groups = dict.fromkeys(_USUAL_MOUNTS, "/")
    for controllers, group in re.findall(r"^\d+:([^:\n]*):(.*)", _read(root / "proc/self/cgroup"), re.M):
        groups.update(dict.fromkeys(controllers.split(","), group))
    for controller, usual in _USUAL_MOUNTS.items():
        group = PurePosixPath(groups[controller])
        for point, top in (dict.fromkeys(usual, "/") | _mounts(root, controller)).items():
            # A container often sees only its own branch, whose top is then at the mount point.
            below = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
            if ".." not in below.parts:
                yield from (root / point.lstrip("/") / each for each in (below, *below.parents))


def _mounts(root: Path, controller: str) -> dict[str, str]:
    """Each mount point of a hierarchy, and the group that it shows."""
    line = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)"
    return {
        _unescaped(point): _unescaped(top)
        for top, point, kind, options in re.findall(line, _read(root / "proc/self/mountinfo"), re.M)
        if (controller in options.split(",") if controller else kind == "cgroup2")
    }


def _quota_in(folder: Path) -> float:
    words = _read(folder / "cpu.max").split() or [
        _read(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period")
    ]
    try:
        quota, period = map(int, words)
    except ValueError:  # no file, or "max"
        return math.inf
    return quota / period if quota > 0 and period > 0 else math.inf


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _read(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
