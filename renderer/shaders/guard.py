"""Counts the turns of a shader's loops, so that none is endless and Ctrl-C gets a hearing."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from renderer.compiler import memory
from renderer.compiler.emit import Walker
from renderer.compiler.ir import code
from renderer.compiler.values import Value, convert, select
from renderer.kernels.shading.shaders import count_turns, must_stop, report_endless

MAX_TURNS = 2**20
"""Of all loops together, for the pixels that are shaded side by side."""

LOOP_REASON = "<reason>"  # where it goes in each of `Guard.loops`
_TURNS_UNCHECKED = 2**10


class Guard:
    """One shader's count. `call`, `thread` and `job` are as for `must_stop`.

    Attributes:
        loops: where each is in the source. An endless one reports its place in this list, from 1.
    """

    def __init__(self, call: Any, thread: Any, job: Any) -> None:
        self.loops: list[str] = []
        self._call, self._thread, self._job = call, thread, job
        self._open: list[tuple[int, Value]] = []  # each loop's number, and the count when it began
        self._count = Value("address", False, code.stack_slot("i64"))
        code.do(f"store i64 0, {self._count}")

    @contextlib.contextmanager
    def loop(self, place: str) -> Iterator[None]:
        if place not in self.loops:
            self.loops.append(place)
        self._open.append((self.loops.index(place) + 1, memory.load_from(self._count, "i64")))
        yield
        self._open.pop()

    def turn(self) -> None:
        """Count one. The kernel returns from here if it must stop."""
        with code.using(lanes=True, is_32_bit=False):
            turns = memory.load_from(self._count, "i64") + 1
            memory.store_at(self._count, turns)
            code.block, after = code.branch(turns % _TURNS_UNCHECKED == 0, is_rare=True)
            endless, check = code.branch(turns > MAX_TURNS)

            # The one to blame is the innermost loop that has taken most of the turns.
            code.block, blamed = endless, self._open[0][0]
            for number, start in self._open[1:]:
                blamed = select(turns - start > MAX_TURNS // 2, number, blamed)
            inlined(report_endless, self._call, blamed)
            code.block.end = "ret i64 0"

            code.block = check
            stops = inlined(must_stop, self._call, self._thread, self._job, _TURNS_UNCHECKED)
            leave, go_on = code.branch(convert(stops, "bool", False))
            leave.end, go_on.end, code.block = "ret i64 0", f"br label %{after.label}", after

    def finish(self) -> None:
        with code.using(lanes=True, is_32_bit=False):
            turns = memory.load_from(self._count, "i64") % _TURNS_UNCHECKED + 1
            inlined(count_turns, self._call, self._thread, turns)


def inlined(helper: Callable[..., Any], *arguments: Any) -> Any:
    return Walker(helper, ()).run(arguments, {})
