"""LLVM's intermediate code for one function, collected as text."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any


class Mistake(Exception):
    """Something wrong in the source. `emit` adds where it is."""


@dataclass(eq=False)
class Block:
    """Instructions that run straight through. More can be added after its `end` is known."""

    label: str
    phis: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    end: str = "unreachable"
    finish: Callable[[], None] | None = None  # adds what can be written only when the function is complete


class Code:
    """The function that is being compiled.

    Attributes:
        block: where instructions go.
        lanes: those that run them: True for all, or a mask.
        can_round: whether the processor has an instruction for `floor`.
        width: how many lanes there are.
        is_32_bit: single numbers have 32 bits, as lanes do, and no product fuses with a sum unasked.
        loop_notes: what `flow` has learnt of the loops at this depth.
    """

    def start(self, name: str, can_round: bool, width: int) -> None:
        self.name, self.can_round, self.width, self.is_32_bit = name, can_round, width, False
        self.loop_notes: tuple[list[Any], Iterator[int]] = [], itertools.count()
        self.blocks: list[Block] = []
        self.globals: dict[str, str] = {}
        self.lanes: Any = True
        self._numbers = itertools.count()
        self.block = self.new_block()

    def new_name(self) -> str:
        return f"%v{next(self._numbers)}"

    def new_block(self) -> Block:
        self.blocks.append(block := Block(f"b{next(self._numbers)}"))
        return block

    def value(self, instruction: str) -> str:
        """Add an instruction, and return the name of its result."""
        name = self.new_name()
        self.block.lines.append(f"{name} = {instruction}")
        return name

    def do(self, instruction: str) -> None:
        """Add an instruction that has no result."""
        self.block.lines.append(instruction)

    def intrinsic(self, returns: str, name: str, *arguments: Any) -> str:
        """The instruction that calls one of LLVM's own functions on some values."""
        self.globals[name] = f"declare {returns} @llvm.{name}({', '.join(a.type for a in arguments)})"
        return f"call {returns} @llvm.{name}({', '.join(map(str, arguments))})"

    def stack_slot(self, held: str) -> str:
        with self.inside(self.blocks[0]):  # anywhere else, the stack would grow with each turn of a loop
            return self.value(f"alloca {held}")

    def branch(self, condition: object, is_rare: bool = False) -> tuple[Block, Block]:
        """End the block with a choice between two new ones."""
        yes, no = self.new_block(), self.new_block()
        self.block.end = f"br {condition}, label %{yes.label}, label %{no.label}{', !prof !1' * is_rare}"
        return yes, no

    @contextlib.contextmanager
    def inside(self, block: Block) -> Iterator[None]:
        """Add to another block for a while."""
        here, self.block = self.block, block
        try:
            yield
        finally:
            self.block = here

    @contextlib.contextmanager
    def using(self, **settings: Any) -> Iterator[None]:
        """Change some attributes for a while."""
        before = {name: getattr(self, name) for name in settings}
        vars(self).update(settings)
        try:
            yield
        finally:
            vars(self).update(before)

    def size(self) -> int:
        """How many instructions there are so far."""
        return sum(len(block.lines) + len(block.phis) + 1 for block in self.blocks)

    def text(self, parameters: str) -> str:
        """The whole module. Without "no-builtins", LLVM would turn loops into calls of the C library."""
        for block in self.blocks:
            if block.finish:
                block.finish()
        lines = [*self.globals.values(), f'define i64 @"{self.name}"({parameters}) nounwind "no-builtins" {{']
        for block in self.blocks:
            lines += [f"{block.label}:", *block.phis, *block.lines, block.end]
        return "\n".join([*lines, "}", "!0 = !{}", '!1 = !{!"branch_weights", i32 1, i32 2000}'])


code = Code()
"""One function is compiled at a time, under the lock in `kernel`."""
