"""Compiled kernels on disk. One small kernel stands for all, since each is stored the same way."""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from compiling import define

import renderer
from renderer.compiler import cache, is_compiling, machine
from renderer.compiler.kernel import kernel

KERNELS = """
from helpers import scaled
from renderer.compiler.kernel import kernel
from renderer.compiler.lanes import floats, floor, ints, lane_numbers

@kernel
def seventh(number: int) -> int:
    return ints(floor(scaled(floats(lane_numbers() * number))))[7]
"""
HELPERS = """
from renderer.compiler.kernel import inline

SCALE = 0.5

@inline
def scaled(x):
    return x * SCALE
"""
PROGRAM = """
from renderer.compiler import machine
from mine import seventh

compiled, object_code = [], machine.object_code
machine.object_code = lambda *arguments: compiled.append(1) or object_code(*arguments)
print(seventh(9), "compiled" if compiled else "loaded")
"""
COMPILED, LOADED = "31 compiled", "31 loaded"

# One of the package's own, which is cached by the package's source.
POSE = """
import sys
from renderer.kernels.geometry.pose import pose_view

assert pose_view.address
print("compiled" if "renderer.compiler.emit" in sys.modules else "loaded")
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    """A user's folder with a kernel in it, and an empty cache."""
    (tmp_path / "mine.py").write_text(KERNELS)
    (tmp_path / "helpers.py").write_text(HELPERS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RENDERER_CACHE_DIR", str(tmp_path / "cache"))


def start(program=PROGRAM, **variables):
    """A new interpreter. It writes no bytecode, which would hide a quick edit from Python itself."""
    plain = dict.fromkeys(["RENDERER_CPU", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"])
    environment = {name: str(value) for name, value in (os.environ | plain | variables).items() if value}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-Bc", program], env=environment, text=True, **pipes)


def finish(process):
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    return output.strip()


def run(program=PROGRAM, **variables):
    return finish(start(program, **variables))


def edit(path, old, new):
    text = Path(path).read_text("utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new, 1), "utf-8")


def copy_the_package():
    """To where `run` imports it from."""
    shutil.copytree(Path(renderer.__file__).parent, "renderer")


def adding(amount):
    @kernel
    def add(number: int) -> int:
        return number + amount

    return add


def test_four_processes_fill_it_at_once_and_a_fifth_compiles_nothing():
    assert {COMPILED} <= {finish(process) for process in [start() for _ in range(4)]} <= {COMPILED, LOADED}
    (path,) = Path("cache").glob("*/*")
    assert path.match("mine.seventh.*.bin")
    assert run() == LOADED


def test_a_truncated_kernel_is_compiled_again():
    run()
    (path,) = Path("cache").glob("*/*")
    path.write_bytes(path.read_bytes()[:-100])
    assert [run(), run()] == [COMPILED, LOADED]


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:20], lambda b: b[:-1], lambda b: b[:-1] + b"!"]
)
def test_damage_of_any_kind_is_noticed(damage):
    (folder,) = cache.folders()
    cache.write("a", b"machine code")
    assert cache.read("a") == b"machine code"
    shutil.copy(folder / "a.bin", folder / "b.bin")
    (folder / "a.bin").write_bytes(damage((folder / "a.bin").read_bytes()))
    assert cache.read("a") is None
    assert cache.read("b") is None


def test_another_processor_has_kernels_of_its_own():
    assert run(RENDERER_CPU="generic") == COMPILED
    assert run(NUMBA_CPU_NAME="generic") == LOADED  # the released name for the same choice
    assert run(RENDERER_CPU="misspelt") == COMPILED
    assert run() == COMPILED


def test_an_edited_helper_or_constant_is_never_served_stale():
    assert run() == COMPILED
    edit("helpers.py", "0.5", "2.0")
    assert run() == "126 compiled"
    edit("helpers.py", "x * SCALE", "x + SCALE")
    assert run() == "65 compiled"
    assert run("import helpers; helpers.SCALE = 7.0" + PROGRAM) == "70 compiled"
    edit("helpers.py", "SCALE =", "# This changes no instruction.\nSCALE =")
    assert run() == "65 loaded"


def test_an_upgrade_of_the_package_or_of_llvmlite_starts_afresh():
    assert run(POSE) == "compiled"
    copy_the_package()
    assert run(POSE) == "loaded"
    for source in ("kernels/raster/edges.py", "compiler/lanes.py"):
        edit(f"renderer/{source}", "\n", " Edited.\n")
        assert run(POSE) == "compiled"
    assert run("import llvmlite; llvmlite.__version__ = '99'" + POSE) == "compiled"


def test_kernels_of_one_name_in_a_watched_package_are_kept_apart():
    source = """
from renderer.compiler.kernel import kernel

@kernel
def answer() -> int:
    return {}

def answering(number):
    @kernel
    def answer() -> int:
        return number
    return answer
"""
    for number, folder in enumerate([Path("watched/a"), Path("watched/b")]):
        folder.mkdir(parents=True)
        (folder / "same.py").write_text(source.format(number))
    Path("watched/__init__.py").write_text("from renderer.compiler.parse import watch; watch(__file__)")
    program = "import watched.a.same as a, watched.b.same as b\n"
    assert run(program + "print(a.answer(), b.answer(), a.answering(2)(), a.answering(3)())") == "0 1 2 3"


def test_a_kernel_may_be_named_in_any_language():
    @kernel
    def größe() -> int:
        return 5

    assert größe() == 5


def test_a_package_in_a_zip_file_compiles():
    copy_the_package()
    archive = shutil.make_archive("zipped", "zip", base_dir="renderer")
    shutil.rmtree("renderer")
    program = PROGRAM + "assert 'zipped.zip' in machine.__file__"
    assert [run(program, PYTHONPATH=archive) for _ in range(2)] == [COMPILED, LOADED]


def test_a_place_that_cannot_be_written_is_read_and_the_next_is_written(tmp_path, monkeypatch):
    cache.write("old", b"from the image")
    for variable in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path / "user"))
    # Permissions would not stop root.
    monkeypatch.setattr(os, "access", lambda path, mode: not path.is_relative_to(tmp_path / "cache"))
    cache.write("new", b"compiled since")
    assert [cache.read("old"), cache.read("new")] == [b"from the image", b"compiled since"]
    assert [path.name for path in Path("cache").rglob("*.bin")] == ["old.bin"]


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """Only the temporary folder can be written."""
    (tmp_path / "file").touch()
    for variable in ("RENDERER_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path / "file/folder"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


@pytest.mark.skipif(sys.platform == "win32", reason="its temporary folder is not used")
def test_with_no_home_to_write_in_it_moves_to_a_private_temporary_folder(tmp_path, homeless):
    cache.write("a", b"first")
    (folder,) = tmp_path.glob("homogeneous-renderer-*")
    shutil.rmtree(folder)
    cache.write("a", b"second")
    assert cache.read("a") == b"second"
    folder.chmod(0o777)  # anyone could have put code there
    assert cache.read("a") is None


def test_with_nowhere_to_write_kernels_still_run(tmp_path, homeless, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "file"))
    assert cache.folders() == []
    assert adding(100)(1) == 101


@pytest.mark.parametrize(
    ("amount", "holder", "step"),
    [
        (200, machine, "object_code"),
        (201, Path, "replace"),
        (202, machine.llvm.ExecutionEngine, "finalize_object"),
    ],
)
def test_ctrl_c_during_a_compile_leaves_nothing_half_done(amount, holder, step, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    add = adding(amount)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(holder, step, interrupt)
        add(1)
    assert not is_compiling()
    assert add(1) == amount + 1
    assert [path.suffix for path in Path("cache").glob("*/*")] == [".bin"]


def test_threads_may_compile_at_once():
    amounts = [300 + number // 2 for number in range(8)]
    with ThreadPoolExecutor(len(amounts)) as pool:
        assert list(pool.map(lambda amount: adding(amount)(0), amounts)) == amounts


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_child_forked_during_a_compile_can_compile():
    program = """
import os, signal, threading, time
from renderer.compiler import machine
from renderer.kernels.geometry.pose import pose_view
from mine import seventh

started, object_code = threading.Event(), machine.object_code
machine.object_code = lambda *arguments: started.set() or time.sleep(0.1) or object_code(*arguments)
threading.Thread(target=lambda: pose_view.address).start()
started.wait()
if os.fork():
    os.wait()
else:
    signal.alarm(60)
    print(seventh(9))
"""
    assert run(program) == "31"


def test_only_the_newest_kernels_from_elsewhere_are_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("RENDERER_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "MAX_PRUNED_FILES", 4)
    for age, name in enumerate(["a.user", "b.user", "c.user", "d.user", "ours"]):
        cache.write(name, b"code")
        os.utime(cache.folders()[-1] / f"{name}.bin", (1000 - age,) * 2)
    assert define("@kernel\ndef pruning():\n    return 271828")["pruning"]() == 271828
    assert sorted(file.name.split(".")[0] for file in tmp_path.rglob("*.bin")) == ["a", "ours", "source"]
