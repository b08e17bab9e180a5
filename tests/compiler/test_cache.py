"""Compiled kernels on disk. One small kernel stands for all, since each is stored the same way."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import renderer
from renderer.compiler import cache

PROGRAM = """
import sys
from renderer.compiler.kernel import kernel
from renderer.compiler.lanes import floats, floor, ints, lane_numbers

@kernel
def seventh(number: int) -> int:
    return ints(floor(floats(lane_numbers() * number) * 0.5))[7]

assert seventh(9) == 31
print("compiled" if "numba" in sys.modules else "loaded")
"""
FINGERPRINT = "from renderer.compiler import cache; print(cache.fingerprint())"


def start(program, folder, **variables):
    environment = {k: v for k, v in (os.environ | {"RENDERER_CACHE_DIR": folder} | variables).items() if v}
    command = [sys.executable, "-c", program]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parent
    )


def finish(process):
    output = process.communicate()[0].strip()
    assert process.returncode == 0
    return output


def run(folder, program=PROGRAM, **variables):
    return finish(start(program, folder, **variables))


def test_four_processes_fill_it_at_once_and_a_fifth_needs_no_numba(tmp_path):
    assert "compiled" in [finish(process) for process in [start(PROGRAM, tmp_path) for _ in range(4)]]
    assert [path.name for path in tmp_path.glob("*/*")] == ["__main__.seventh.bin"]
    assert run(tmp_path) == "loaded"


def test_a_truncated_kernel_is_compiled_again(tmp_path):
    run(tmp_path)
    (path,) = tmp_path.glob("*/*")
    path.write_bytes(path.read_bytes()[:-100])
    assert [run(tmp_path), run(tmp_path)] == ["compiled", "loaded"]


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:20], lambda b: b[:-1], lambda b: b[:-1] + b"!"]
)
def test_damage_of_any_kind_is_noticed(tmp_path, monkeypatch, damage):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    cache.write("a", b"machine code")
    assert cache.read("a") == b"machine code"
    shutil.copy(tmp_path / "a.bin", tmp_path / "b.bin")
    (tmp_path / "a.bin").write_bytes(damage((tmp_path / "a.bin").read_bytes()))
    assert cache.read("a") is None
    assert cache.read("b") is None


def test_another_processor_has_kernels_of_its_own(tmp_path):
    assert run(tmp_path) == "compiled"
    assert run(tmp_path, NUMBA_CPU_NAME="generic") == "compiled"
    assert run(tmp_path) == "loaded"


def test_an_upgrade_of_the_package_or_of_numba_starts_afresh(tmp_path):
    site = tmp_path / "site"
    shutil.copytree(Path(renderer.__file__).parent, site / "renderer", ignore=shutil.ignore_patterns("*.pyc"))
    seen = [run(tmp_path, FINGERPRINT, PYTHONPATH=site)]
    assert seen == [cache.fingerprint()]
    for helper in ("kernels/raster/edges.py", "compiler/lower_lanes.py"):
        with (site / "renderer" / helper).open("a") as file:
            file.write("# edited\n")
        seen.append(run(tmp_path, FINGERPRINT, PYTHONPATH=site))
    (site / "numba").mkdir()
    (site / "numba/__init__.py").touch()
    (site / "numba/_version.py").write_text("version = '99'")
    seen.append(run(tmp_path, FINGERPRINT, PYTHONPATH=site))
    assert len(set(seen)) == 4


def test_with_no_home_to_write_in_it_moves_to_a_private_temporary_folder(tmp_path):
    (tmp_path / "file").touch()
    nowhere = {"HOME": tmp_path / "file/home", "XDG_CACHE_HOME": None, "TMPDIR": tmp_path}
    assert [run(None, **nowhere), run(None, **nowhere)] == ["compiled", "loaded"]
    (folder,) = tmp_path.glob("homogeneous-renderer-*")
    folder.chmod(0o777)  # anyone could have put code there
    assert run(None, **nowhere) == "compiled"
