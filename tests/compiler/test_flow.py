"""Branches, loops and calls do what Python's do, lane by lane."""

import numpy as np
import pytest
from compiling import run
from random_programs import check

from renderer.compiler.values import word


@pytest.mark.parametrize("seed", range(100))
def test_a_random_program_gives_what_python_gives(seed):
    check(seed)


def result_of(body, before="", **names):
    """The lanes of `result`. The body has `lane`, 0 to 7, and `three`, which is not a constant."""
    out = np.full(8, -1.0)
    lines = ["lane, three = lane_numbers(), table[3]", *(line[4:] for line in body.split("\n"))]
    run(
        "\n".join([*lines, "store(out, 0, result)"]),
        before,
        names,
        out=out,
        table=np.arange(10, dtype=np.int32),
    )
    return out.tolist()


def test_a_variable_first_assigned_in_one_turn_lasts_into_the_next():
    body = """
    result = 0
    for i in range(three):
        if i == 0:
            first = lane + 1
        result += first
    """
    assert result_of(body) == [3 * (lane + 1) for lane in range(8)]


def test_a_variable_is_zero_where_it_was_never_assigned():
    assert result_of("    for i in range(three - 3): result = lane") == [0] * 8


def test_a_counter_stays_uniform_when_lanes_skip_a_turn():
    body = """
    result = i = 0
    while i < three:
        result += table[i]
        i += 1
        if lane < i:
            continue
        result += 10
    """
    assert result_of(body) == [3, 13, 23, 33, 33, 33, 33, 33]


def test_a_word_for_lanes_takes_a_variable_that_is_yet_to_become_lanes():
    body = """
    result = 0.0
    while not any_lane(result > 20):
        result += lane
    """
    assert result_of(body) == [3 * lane for lane in range(8)]


def test_lanes_return_from_a_kernel():
    assert result_of("    if lane % 3: return\n    result = lane") == [0, -1, -1, 3, -1, -1, 6, -1]


def test_code_that_no_lane_wants_is_not_run():
    body = """
    result = table[three << 40] if lane > 7 else 1
    if lane < 0 and table[three << 40]:
        result = table[three << 41]
    """
    assert result_of(body) == [1] * 8


def test_a_tuple_is_indexed_from_either_end():
    assert result_of("    result = (10, 20, 30, 40)[lane - 4]") == [10, 20, 30, 40] * 2


def test_a_uniform_index_chooses_among_arrays():
    assert result_of("    result = (part(table, 2, 1), part(table, 7, 1))[three - 2][0]") == [7] * 8


def test_a_range_can_be_kept_and_chosen():
    body = """
    result, turns = 0, range(2) if lane < 4 else range(lane, 0, -3)
    for i in turns:
        result += i
    """
    assert result_of(body) == [1, 1, 1, 1, 5, 7, 9, 12]


def test_numpy_numbers_are_constants():
    helper = "@inline\ndef scaled(x, factor=HALF): return x * factor"
    body = """
    result, _ = PAIR
    for number in PAIR:
        result += scaled(lane) + number + ARRAY[1]
    """
    names = {"HALF": np.float32(0.5), "PAIR": (np.int64(1), np.float64(2)), "ARRAY": np.arange(2)}
    assert result_of(body, helper, **names) == [lane + 6 for lane in range(8)]


def test_float_reads_a_constant_string():
    assert result_of("    result = minimum(float('inf'), lane)") == list(range(8))


def test_a_helper_sees_the_variables_that_it_closes_over():
    helpers = """
    def times(factor):
        @inline
        def scaled(x):
            return x * factor
        return scaled

    twice, thrice = times(2), times(3)
    """
    assert result_of("    result = twice(thrice(lane))", helpers) == [6 * lane for lane in range(8)]


def test_nested_loops_do_not_double_the_work_at_each_level():
    turns, depth, values = [], 7, np.arange(8, dtype=np.int32) % 3
    loops = "".join(f"{'    ' * level}for _{level} in range(load(values, 0)):\n" for level in range(depth))
    body = f"total = 0\n{loops}{'    ' * depth}total += counted()\nstore(values, 0, total)"
    run(body, names={"counted": word(lambda: turns.append(0) or 1)}, values=values)
    assert values.tolist() == ((np.arange(8) % 3) ** depth).tolist()
    assert len(turns) <= 3 * depth
