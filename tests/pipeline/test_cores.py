"""How many cores there are, and who gets them."""

import itertools
import math
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from renderer.batches.workers import threads_for
from renderer.compiler.kernel import kernel
from renderer.compiler.memory import atomic_add
from renderer.compiler.structs import new, pointer
from renderer.kernels.records.job import Counters
from renderer.pipeline import threads
from renderer.pipeline.cgroups import cpu_quota

V1 = "33 32 0:30 {} {} rw shared:9 - cgroup cgroup rw,cpu,cpuacct"
V2 = "42 32 0:39 {} {} rw - cgroup2 cgroup2 rw"
TOP = "/sys/fs/cgroup"


@pytest.mark.parametrize(
    ("groups", "mounts", "quotas", "cores"),
    [
        ("", "", {}, math.inf),
        ("0::/", V2.format("/", TOP), {TOP: "150000 100000"}, 1.5),
        ("0::/a/b", V2.format("/", TOP), {f"{TOP}/a": "200000 100000", f"{TOP}/a/b": "max 100000"}, 2),
        ("0::/a/b", V2.format("/", TOP), {f"{TOP}/a": "400000 100000", f"{TOP}/a/b": "150000 50000"}, 3),
        ("0::/a", V2.format("/", TOP), {f"{TOP}/other": "100000 100000"}, math.inf),
        ("0::/../a", V2.format("/", TOP), {TOP: "100000 100000"}, math.inf),
        ("0::/a", "", {f"{TOP}/a": "200000 100000"}, 2),
        ("0::/", "", {TOP: "5 0"}, math.inf),
        ("3:cpuset:/x\n2:cpu,cpuacct:/a/b\n0::/", "", {f"{TOP}/cpu,cpuacct/a": (200000, 100000)}, 2),
        ("2:cpu,cpuacct:/docker/f0", V1.format("/docker/f0", f"{TOP}/cpu"), {f"{TOP}/cpu": (1, 2)}, 0.5),
        ("2:cpu,cpuacct:/d/e", V1.format("/d", r"/my\040groups"), {"/my groups/e": (600, 100)}, 6),
        ("2:cpu:/", V1.format("/", f"{TOP}/cpu"), {f"{TOP}/cpu": (-1, 100000)}, math.inf),
    ],
)
def test_the_tightest_quota_above_the_process_counts(tmp_path, groups, mounts, quotas, cores):
    files = {"/proc/self/cgroup": groups, "/proc/self/mountinfo": mounts}
    for folder, quota in quotas.items():
        if isinstance(quota, str):
            files[f"{folder}/cpu.max"] = quota
        else:
            files[f"{folder}/cpu.cfs_quota_us"], files[f"{folder}/cpu.cfs_period_us"] = quota
    for name, text in files.items():
        (tmp_path / name[1:]).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name[1:]).write_bytes(f"{text}\n".encode())
    assert cpu_quota(tmp_path) == cores


@pytest.mark.parametrize(
    ("quota", "workers", "alone", "each"), [(math.inf, 8, 32, 16), (math.inf, 3, 32, 43), (1.5, 8, 2, 1)]
)
def test_workers_share_out_all_of_128_cores(monkeypatch, quota, workers, alone, each):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128), raising=False)
    monkeypatch.setattr(threads, "_quota", lambda: quota)
    assert threads.usable_cores() == alone
    assert threads_for(ThreadPoolExecutor(workers), posing=False) == each


def test_frames_side_by_side_each_get_their_helpers():
    pool, everyone, met = threads._ThreadPool(), threading.Barrier(9), []
    with ThreadPoolExecutor(3) as callers:
        for _ in range(3):
            callers.submit(pool.run_in_parallel, lambda _: met.append(everyone.wait(20)), 3)
    assert sorted(met) == list(range(9))


def test_a_task_runs_once_or_not_at_all_and_never_after_its_call():
    pool, ran = threads._ThreadPool(), []
    for call in range(2000):

        def work(number, call=call):
            time.sleep(0 if call % 3 else 1e-5)
            ran.append((call, number))

        if call % 2:
            pool.wake_ahead(3)
        pool.run_in_parallel(work, 3)
        ran.append((call, 3))
    assert len(set(ran)) == len(ran) > 4000
    assert [call for call, _ in ran] == sorted(call for call, _ in ran)
    assert all(after[0] > call for (call, number), after in itertools.pairwise(ran) if number == 3)


@pytest.mark.parametrize(("failing", "kind"), [(0, ValueError), (1, ValueError), (1, SystemExit)])
def test_an_error_on_either_thread_reaches_the_caller_and_ends_the_helper(failing, kind):
    pool, both, helpers = threads._ThreadPool(), threading.Barrier(2), []

    def work(number):
        if number:
            helpers.append(threading.current_thread())
        both.wait(20)
        if number == failing:
            raise kind("from the task")

    with pytest.raises(kind, match="from the task"):
        pool.run_in_parallel(work, 2)
    helpers[0].join(20)
    assert not helpers[0].is_alive()
    pool.run_in_parallel(lambda _: both.wait(20), 2)


@kernel
def _count(counters: Counters, result: int) -> int:
    atomic_add(counters.triangles, 1)
    return result


@pytest.mark.parametrize(("result", "in_python"), [(0, [0]), (1, [0, 1])])
def test_a_helper_turns_to_python_only_if_its_kernel_asks(result, in_python):
    counters, ran, deadline = new(Counters), [], time.monotonic() + 20

    def work(number):
        while not counters.triangles[0] and time.monotonic() < deadline:
            time.sleep(1e-4)
        ran.append(number)

    threads.run_in_parallel(work, 2, [(_count.address, pointer(counters), result)] * 2)
    assert (counters.triangles[0], sorted(ran)) == (1, in_python)


def test_the_caller_does_it_all_where_no_thread_can_start(monkeypatch):
    def refuse(_thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    ran, asked, look_up = [], [], threads._c_function
    monkeypatch.setattr(threads, "_c_function", lambda name: asked.append(name) or look_up(name))
    threads._ThreadPool().run_in_parallel(ran.append, 3)
    assert ran == [0]
    assert "allocate_lock" not in asked  # which every pass would leak
