"""Batches on a real Dask cluster, on loopback."""

import logging
import os
from pathlib import Path

import psutil
import pytest
from batching import OUTPUTS, SIZE, Tracked, cameras, fingerprints, one_by_one
from distributed import Client, LocalCluster

import renderer as r
from renderer.batches.worker_state import worker_state
from renderer.cli import main

SCRIPT = """
import renderer as r
box = r.Node(r.shapes.box(), r.Material("red", shading="lambert"))
scene = r.Scene([box])
def update(time):
    box.matrix = r.transforms.rotation_y(time)
"""


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_the_command_writes_the_same_files_on_a_cluster(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("spin.py").write_text(SCRIPT)
    words = ["render", "spin.py", "--size", "48x32", "--duration", "1", "--fps", "8", "-o"]
    assert main([*words, "here/%d.png"]) == 0
    assert main([*words, "there/%d.png", "--scheduler", client.scheduler.address]) == 0
    here, there = (
        {path.name: path.read_bytes() for path in Path(name).iterdir()} for name in ("here", "there")
    )
    assert len(set(here.values())) == 8
    assert there == here


def test_shaders_reach_the_workers(client):
    height = 0.3

    def paint(surface, picture):
        surface.color = picture.sample(surface.uv).rgb * height

    def lift(vertex):
        vertex.position.y += height

    material = r.Material(shader=paint, vertex_shader=lift, uniforms={"picture": r.Texture([[1.0, 0.2]])})
    scene, views = r.Scene([r.Node(r.shapes.box(), material)]), cameras(2)
    for frame, camera in zip(r.render_many(scene, views, SIZE, executor=client), views, strict=True):
        assert frame.color.any() and (frame.color == r.render(scene, camera, SIZE).color).all()


def test_a_worker_that_is_ended_midway_changes_no_byte(client, tmp_path):
    times, (camera,), log = [0.05 * i for i in range(40)], cameras(1), tmp_path / "log"
    batch = r.render_many(Tracked(log), camera, SIZE, times=times, outputs=OUTPUTS, executor=client)
    frames = [next(batch) for _ in range(10)]
    victim = int(log.read_text().split()[1])
    assert victim in client.run(os.getpid).values()
    psutil.Process(victim).kill()
    frames += batch
    assert fingerprints(frames) == one_by_one(times, camera)

    sent, *receivers = log.read_text().split()
    assert sent == "sent"
    assert 2 <= len(receivers) == len(set(map(int, receivers))) <= 3  # a third replaces the victim
    client.wait_for_workers(2, timeout=60)
    assert not any(client.run(lambda: worker_state().jobs or worker_state().delivered).values())
