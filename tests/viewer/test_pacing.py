"""Holding 60 frames a second, on machines whose frame times are made up."""

import itertools

import numpy as np
import pytest

from renderer.demo import Demo, Quality
from renderer.viewer.pacing import FRAME_TIME, Pacer, Rung, ladder

RUNGS = ladder(Demo.qualities, "medium")


def machine(pixels, fixed=2.0, shadows=0.0):
    """Seconds for a rung, from milliseconds at full resolution."""
    return lambda rung: (fixed + pixels * rung.scale**2 + shadows * (rung.quality != "low")) / 1000


def play(pacer, cost, seconds, noise=0.05):
    """The time and the rung of each frame. As in the window, a frame is begun before the last is timed."""
    random, now, frames, begun = np.random.default_rng(0), 0.0, [], pacer.rung
    while now < seconds:
        rung, begun = begun, pacer.rung
        taken = cost(rung) * random.lognormal(0, noise)
        pacer.note(rung, taken)
        now += max(taken, FRAME_TIME)
        frames.append((now, rung))
    return frames


def changes(frames):
    return [now for (_, before), (now, after) in itertools.pairwise(frames) if before != after]


def test_multisampling_goes_first_and_shadows_last():
    rungs = ladder(Demo.qualities, "high")
    assert rungs[:3] == [("high", 1), ("medium", 1), ("medium", 0.9)]
    assert rungs[-2:] == [("medium", 0.5), ("low", 0.5)]
    assert {rung.quality for rung in ladder(Demo.qualities, "low")} == {"low"}
    assert ladder([Quality("only", samples=4)], "only")[-1] == ("only", 0.5)


@pytest.mark.parametrize("pixels", [5, 14, 16, 19, 24, 30, 38, 55, 70])
def test_it_soon_settles_on_about_the_best_rung_that_is_fast_enough(pixels):
    cost = machine(pixels)
    best = next((place for place, rung in enumerate(RUNGS) if cost(rung) <= FRAME_TIME), len(RUNGS) - 1)
    frames = play(Pacer(RUNGS), cost, 60)
    assert best <= RUNGS.index(frames[-1][1]) <= best + 1
    assert len(changes(frames)) <= 3
    late = [now for now, rung in frames if RUNGS.index(rung) < best]
    assert max(late, default=0) < 1.5


def test_a_stall_changes_nothing():
    pacer = Pacer(RUNGS)
    for _ in range(5):
        play(pacer, machine(8), 1)
        pacer.note(pacer.rung, 2.0)
        assert pacer.rung == RUNGS[0]


def test_it_climbs_back_when_there_is_room():
    pacer = Pacer(RUNGS)
    assert play(pacer, machine(50, shadows=10), 5)[-1][1] == ("low", 0.5)
    assert play(pacer, machine(6), 15)[-1][1] == RUNGS[0]


def test_it_climbs_back_where_a_lower_resolution_saved_little():
    pacer = Pacer(RUNGS)
    assert play(pacer, machine(4, fixed=15), 5)[-1][1].scale <= 0.7
    assert play(pacer, machine(3, fixed=11), 15)[-1][1] == RUNGS[0]


def test_slow_moments_do_not_keep_it_down():
    pacer = Pacer(RUNGS)
    play(pacer, machine(30), 3)
    assert pacer.rung.scale < 0.8
    for _ in range(20):
        for milliseconds in (8, 8, 16):  # each is one judgement
            for _ in range(25):
                pacer.note(pacer.rung, milliseconds / 1000)
    assert pacer.rung == RUNGS[0]


def test_a_level_that_costs_more_than_it_seems_is_tried_ever_less_often():
    frames = play(Pacer(RUNGS), machine(10, shadows=25), 300)
    tries = changes(frames)[-6::2]
    assert np.diff(tries).min() > 30
    assert np.mean([rung.quality == "low" for _, rung in frames]) > 0.98


def test_it_keeps_the_detail_where_giving_it_up_gains_nothing():
    frames = play(Pacer(RUNGS), machine(2, fixed=50), 100)
    assert frames[-1][1] == RUNGS[0]
    assert np.mean([rung == RUNGS[0] for _, rung in frames]) > 0.95


@pytest.mark.parametrize("first", [machine(20, fixed=20), machine(2, fixed=50)])
def test_it_gives_up_detail_when_the_view_turns_costly_whatever_came_before(first):
    pacer = Pacer(RUNGS)
    play(pacer, first, 5)
    assert play(pacer, machine(45, fixed=45), 5)[-1][1] == RUNGS[-1]


@pytest.mark.parametrize("pixels", [10, 200])
def test_it_does_not_go_to_a_level_until_that_is_compiled(pixels):
    ready = {"medium"}
    pacer = Pacer(RUNGS, lambda rung: rung.quality in ready)
    cost = machine(pixels, shadows=14)
    assert play(pacer, cost, 5)[-1][1] == Rung("medium", 0.5)
    ready.add("low")
    assert play(pacer, cost, 1)[-1][1].quality == "low"


def test_room_that_it_had_while_a_level_compiled_does_not_count_once_it_is_gone():
    ready = {"low"}
    pacer = Pacer([Rung("medium"), Rung("low", 0.5)], lambda rung: rung.quality in ready)
    assert play(pacer, machine(30), 2)[-1][1].quality == "low"
    play(pacer, machine(1, fixed=1), 30)
    play(pacer, machine(40), 1)
    ready.add("medium")
    assert not changes(play(pacer, machine(40), 5))


def test_levels_that_share_a_name_are_one_level():
    rungs = ladder([Quality("low"), Quality("low"), Quality("high")], "high")
    assert play(Pacer(rungs), machine(200), 5)[-1][1] == ("low", 0.5)
