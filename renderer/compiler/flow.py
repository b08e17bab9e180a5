"""Branches and loops, where lanes may go different ways.

Every `if`, `break`, `continue` and `return` is a jump to a `Target`. While all lanes agree, that is one
of the processor's own branches, and where such paths meet, a variable becomes a phi: LLVM's word for
"whichever value came in".

Lanes that disagree cannot branch apart. Those that jump are *parked* at the target, with their variables,
and the others run on under a mask. When the code reaches the target, both are blended into one again.
Code that no lane wants is skipped, so whatever runs has at least one lane.
"""

import contextlib
import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from renderer.compiler.ir import Block, code
from renderer.compiler.lanes import any_lane
from renderer.compiler.values import (
    Composite,
    Value,
    common_type,
    convert,
    describe,
    is_number,
    is_wide,
    select,
)

RUNNING = "<running>"  # on a path, the mask is one more variable
_UNSET: Any = object()


class Clash(NamedTuple):
    """In place of a variable that no one type can hold. That is a mistake only if it is read."""

    reason: str


_NO_ONE_ADDRESS = Clash("is a record or an array that differs by lane, or may not have been assigned")


class Path(NamedTuple):
    """An unfinished block, and the variables there. Those of parked lanes are under `(target, name)`."""

    block: Block
    variables: dict[Any, Any]


@dataclass(eq=False)
class Target:
    """Where paths meet: the end of a branch, of a loop, of one turn of it, or of a function."""

    names: Collection[str]  # the variables that may change on the way here
    lanes: Any  # those that set out
    loses_lanes: bool = False  # some were parked farther out
    arrivals: list[Path] = field(default_factory=list)


class Flow:
    """The paths through one function.

    Attributes:
        variables: on the path that is being compiled.
        is_reached: False after a jump, until the next target.
    """

    def __init__(self, variables: dict[Any, Any]) -> None:
        self.variables, self.is_reached = variables, True
        self._targets: list[Target] = []  # innermost last

    @contextlib.contextmanager
    def target(self, names: Collection[str]) -> Iterator[Target]:
        """A target at the end of the `with` block."""
        self._targets.append(target := Target(names, code.lanes))
        yield target
        self.jump(target)
        self._targets.pop()
        self._meet(target)

    def jump(self, target: Target) -> None:
        """Send every running lane to a target."""
        if not self.is_reached:
            return
        if self._waiting(self._targets.index(target) + 1):  # the code of nearer lanes has yet to run
            self._park(target, code.lanes)
            self._leave_empty()
        else:
            target.arrivals.append(self._here())
            self.is_reached = False

    def jump_unless(self, condition: Any, target: Target) -> None:
        """Send the lanes in which a truth value is false."""
        if is_wide(condition):
            self._park(target, code.lanes & ~condition)
            code.lanes &= condition
            self._skip_if_empty()
        elif isinstance(condition, Value):
            self._fork(condition, lambda: self.jump(target))
        elif not condition:
            self.jump(target)

    def loop(self, names: Collection[str], kept: Collection[str], turn: Callable[[], None]) -> None:
        """Repeat `turn`, which may change `names`, until it jumps out.

        Of the variables that it is the first to assign, only the `kept` ones last beyond that turn.

        A variable's type at the top must hold what the bottom brings. If it turns out not to, as when
        lanes are added to 0.0, the loop's code is thrown away, and written again with the wider type.
        That writes its inner loops again too. They start from the types that they came to before, or else
        the work would double with each level.
        """
        entry, blocks = self._here(), len(code.blocks)
        arrivals = [len(target.arrivals) for target in self._targets]
        carried: dict[Any, Any]
        carried = {name: _phi([entry.variables[name]], True) for name in names if name in entry.variables}
        notes, numbers = code.loop_notes
        if (number := next(numbers)) == len(notes):
            notes.append(({}, []))
        widened, inner_notes = notes[number]
        for key, value in widened.items():
            key = key if isinstance(key, str) else (self._targets[key[0]], key[1])
            carried[key] = _phi([entry.variables.get(key, _UNSET), value], True)
        while True:
            top = Path(code.new_block(), entry.variables | carried)
            self._resume(top)
            with code.using(loop_notes=(inner_notes, itertools.count())):
                turn()
            paths = [entry, self._here()] if self.is_reached else [entry]
            changed = {}
            for key, value in paths[-1].variables.items() if self.is_reached else ():
                old = top.variables.get(key, _UNSET)
                if value is old or (old is _UNSET and isinstance(key, str) and key not in kept):
                    continue
                new = _phi([old, value], True)
                if key not in carried or not _is_same_type(old, new):
                    changed[key] = new
            if not changed:
                break
            carried |= changed
            for key, value in changed.items():
                widened[key if isinstance(key, str) else (self._targets.index(key[0]), key[1])] = value
            del code.blocks[blocks:]
            for target, count in zip(self._targets, arrivals, strict=True):
                del target.arrivals[count:]
        _connect(paths, top.block, carried)
        self.is_reached = False

    def _here(self) -> Path:
        return Path(code.block, self.variables | {RUNNING: code.lanes})

    def _resume(self, path: Path) -> None:
        code.block, self.variables, self.is_reached = path.block, dict(path.variables), True
        code.lanes = self.variables.pop(RUNNING)

    def _fork(self, condition: Any, otherwise: Callable[[], None]) -> None:
        """Go on if one truth value holds. If not, `otherwise` jumps away."""
        variables = self._here().variables
        yes, code.block = code.branch(condition)
        otherwise()
        self._resume(Path(yes, variables))

    def _waiting(self, outermost: int = 0) -> Target | None:
        """The nearest target that has parked lanes."""
        return next((t for t in reversed(self._targets[outermost:]) if (t, RUNNING) in self.variables), None)

    def _park(self, target: Target, lanes: Any) -> None:
        for inner in self._targets[self._targets.index(target) + 1 :]:
            inner.loses_lanes = True
        parked = self.variables.get((target, RUNNING), False)
        self.variables[target, RUNNING] = lanes | parked
        for name in target.names:
            if name in self.variables:
                earlier = self.variables.get((target, name), _UNSET)
                self.variables[target, name] = blend(lanes, self.variables[name], earlier)

    def _skip_if_empty(self) -> None:
        self._fork(any_lane(code.lanes), self._leave_empty)

    def _leave_empty(self) -> None:
        """With no lane running, go to the nearest ones that wait."""
        if target := self._waiting():
            variables = dict(self.variables)
            for name in target.names:
                # No lane needs this value. But one that equals the parked one can stay a single number.
                if variables.get(name) is not variables.get((target, name), _UNSET):
                    variables.pop(name, None)
            target.arrivals.append(Path(code.block, variables | {RUNNING: False}))
        self.is_reached = False

    def _meet(self, target: Target) -> None:
        if not target.arrivals:
            return
        self._resume(_joined(target.arrivals))
        parked = self.variables.pop((target, RUNNING), None)
        if parked is not None:
            for name in target.names:
                if (target, name) in self.variables:
                    running = self.variables.get(name, _UNSET)
                    self.variables[name] = blend(parked, self.variables.pop((target, name)), running)
        if not target.loses_lanes:
            code.lanes = target.lanes
        elif parked is not None:
            code.lanes |= parked
            self._skip_if_empty()


def blend(mask: Any, yes: Any, no: Any) -> Any:
    """A value of any type that is `yes` in the lanes of a mask, and `no` in the others."""
    if no is _UNSET or no is yes:
        return yes

    def choose(a: Any, b: Any) -> Any:
        if _is_address(a) and a is not b and is_wide(mask):
            return _NO_ONE_ADDRESS
        return a if _is_same(a, b) else select(mask, a, b)

    return _leafwise(choose, [yes, no])


def _joined(paths: Sequence[Path]) -> Path:
    if len(paths) == 1:
        return paths[0]
    variables, phis = {}, {}
    for key in dict.fromkeys(key for path in paths for key in path.variables):
        incoming = [path.variables.get(key, _UNSET) for path in paths]
        present = incoming
        if isinstance(key, tuple) and key[1] != RUNNING:  # where none were parked, the running value will do
            present = [path.variables.get(key, path.variables.get(key[1], _UNSET)) for path in paths]
        if all(value is present[0] for value in present):
            variables[key] = present[0]
        else:
            variables[key] = phis[key] = _phi(incoming)
    block = code.new_block()
    _connect(paths, block, phis)
    return Path(block, variables)


def _phi(incoming: Sequence[Any], always: bool = False) -> Any:
    """A value that can hold any of these. Unless `always`, a constant on which all agree stays one."""
    values = [value for value in incoming if value is not _UNSET]

    def new(*numbers: Any) -> Any:
        if _is_address(numbers[0]) and len(values) < len(incoming):
            return _NO_ONE_ADDRESS
        if not always and not isinstance(numbers[0], Value) and all(_is_same(numbers[0], n) for n in numbers):
            return numbers[0]
        return Value(*common_type(*numbers), code.new_name())

    return _leafwise(new, values)


def _connect(paths: Sequence[Path], block: Block, phis: dict[Any, Any]) -> None:
    """Lead paths into a block, and give its phis their values. What a path never assigned is 0."""
    for key, phi in phis.items():
        if _clashes(phi):
            continue
        columns = [_leaves_like(phi, path.variables.get(key, _UNSET)) for path in paths]
        for place, leaf in enumerate(_leaves(phi)):
            if isinstance(leaf, Value):
                sources = []
                for path, column in zip(paths, columns, strict=True):
                    with code.inside(path.block):
                        number = convert(column[place] if column else 0, leaf.kind, leaf.is_wide)
                    sources.append(f"[{number.ir}, %{path.block.label}]")
                block.phis.append(f"{leaf.ir} = phi {leaf.type} {', '.join(sources)}")
    for path in paths:
        path.block.end = f"br label %{block.label}"


def _leafwise(merge: Callable[..., Any], values: Sequence[Any]) -> Any:
    """Merge values of one form, number by number."""
    if clash := next(filter(_clashes, values), None):
        return clash
    if all(map(is_number, values)):
        return merge(*values)
    if make := next((v._from_number for v in values if isinstance(v, Composite) and v._from_number), None):
        values = [make(value) if is_number(value) else value for value in values]
    first = values[0]
    for other in values[1:]:
        if _form(other) != _form(first):
            return Clash(f"is {describe(first)} on one path and {describe(other)} on another")
    if not isinstance(first, tuple | Composite):
        return first
    parts = [_leafwise(merge, column) for column in zip(*map(_parts, values), strict=True)]
    if clash := next(filter(_clashes, parts), None):
        return clash
    return first._with_parts(parts) if isinstance(first, Composite) else tuple.__new__(type(first), parts)


def _form(value: Any) -> object:
    if isinstance(value, tuple | Composite):
        return type(value), len(value) if isinstance(value, tuple) else value._form
    return "number" if is_number(value) else id(value)


def _parts(value: Any) -> Sequence[Any]:
    return value._parts if isinstance(value, Composite) else value if isinstance(value, tuple) else ()


def _leaves(value: Any) -> list[Any]:
    return [value] if is_number(value) else [leaf for part in _parts(value) for leaf in _leaves(part)]


def _leaves_like(model: Any, value: Any) -> list[Any]:
    """The leaves of a value that was merged into `model`."""
    if is_number(model) or value is _UNSET:
        return _leaves(value)
    parts = _parts(model._from_number(value) if is_number(value) else value)
    return [leaf for pair in zip(_parts(model), parts, strict=True) for leaf in _leaves_like(*pair)]


def _clashes(value: Any) -> bool:
    return type(value) is Clash


def _is_address(number: Any) -> bool:
    return isinstance(number, Value) and number.kind == "address"


def _is_same(a: Any, b: Any) -> bool:
    return a is b or (not isinstance(a, Value) and repr(a) == repr(b))  # which tells 0, 0.0 and -0.0 apart


def _is_same_type(a: Any, b: Any) -> bool:
    if _clashes(a) or _clashes(b):
        return _clashes(a)
    return [leaf.type for leaf in _leaves(a)] == [leaf.type for leaf in _leaves(b)]
