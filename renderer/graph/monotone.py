"""Triangles from a simple polygon in O(N log N), by a sweep that splits it into monotone pieces.

After Garey, Johnson, Preparata and Tarjan (1978). Each piece is triangulated as the sweep line climbs it.
"""

from bisect import bisect
from dataclasses import dataclass

import numpy as np

from renderer._checks import Array

Triangle = tuple[int, int, int]
_LEFT, _RIGHT = -1, 1


@dataclass(slots=True)
class _Piece:
    """A monotone piece. Its corners that still lack triangles form a chain up one side."""

    chain: list[int]
    side: int = _LEFT


@dataclass(slots=True)
class _Span:
    """Where the sweep line is inside the polygon."""

    left: int  # the upper end of the edge on its left
    right: int
    pieces: list[_Piece]  # two, from where two spans merged until the next corner


def sweep(points: Array) -> list[Triangle] | None:
    """The triangles of a counter-clockwise polygon `(N, 2)`, or None if its edges are seen to cross."""
    state = _Sweep(points)
    return state.triangles if all(map(state.visit, state.order)) and not state.spans else None


class _Sweep:
    def __init__(self, points: Array) -> None:
        order = np.lexsort(points.T)
        self.order: list[int] = order.tolist()
        self.rank: list[int] = np.argsort(order).tolist()
        self.points: list[list[float]] = points.tolist()
        self.spans: list[_Span] = []  # from left to right
        self.triangles: list[Triangle] = []

    def visit(self, corner: int) -> bool:
        """Move the sweep line up to a corner. False if the spans that it should touch are not there."""
        count, spans = len(self.points), self.spans
        before, after = (corner - 1) % count, (corner + 1) % count
        ends_right, ends_left = (self.rank[other] < self.rank[corner] for other in (before, after))
        at = bisect(spans, False, key=lambda span: self._turn(span.left, (span.left + 1) % count, corner) < 0)
        is_convex = self._turn(before, corner, after) > 0
        if is_convex and not ends_left and not ends_right:  # a span starts
            spans.insert(at, _Span(before, after, [_Piece([corner])]))
            return True
        if not at or (ends_left and spans[at - 1].left != corner):
            return False
        span = spans[at - 1]
        if ends_left and ends_right and span.right == corner:  # it ends
            for piece in spans.pop(at - 1).pieces:
                self._fan(piece, corner)
        elif ends_left and ends_right:  # it merges with the one on its left
            if at < 2 or (other := spans[at - 2]).right != corner:
                return False
            other.pieces = [self._climb(other, corner, _RIGHT), self._climb(span, corner, _LEFT)]
            other.right = spans.pop(at - 1).right
        elif ends_left:
            span.left, span.pieces = before, [self._climb(span, corner, _LEFT)]
        elif ends_right:
            if span.right != corner:
                return False
            span.right, span.pieces = after, [self._climb(span, corner, _RIGHT)]
        else:  # it splits, along a diagonal down to its latest corner
            if len(span.pieces) == 1:
                span.pieces.insert(span.pieces[0].side == _RIGHT, _Piece(span.pieces[0].chain[-1:]))
            left, right = span.pieces
            spans.insert(at, _Span(before, span.right, [self._add(right, corner, _LEFT)]))
            span.right, span.pieces = after, [self._add(left, corner, _RIGHT)]
        return True

    def _climb(self, span: _Span, corner: int, side: int) -> _Piece:
        """The piece that goes on above a corner on one side of a span. Of two, the nearer ends there."""
        if len(span.pieces) == 2:
            self._fan(span.pieces.pop(side == _RIGHT), corner)
        return self._add(span.pieces[0], corner, side)

    def _add(self, piece: _Piece, corner: int, side: int) -> _Piece:
        chain = piece.chain
        if side != piece.side:
            self._fan(piece, corner)
            del chain[:-1]
        while len(chain) > 1 and self._turn(chain[-2], chain[-1], corner) * side > 0:
            self._emit(chain[-2], chain.pop(), corner, side)
        chain.append(corner)
        piece.side = side
        return piece

    def _fan(self, piece: _Piece, corner: int) -> None:
        for lower, upper in zip(piece.chain, piece.chain[1:], strict=False):
            self._emit(lower, upper, corner, piece.side)

    def _emit(self, lower: int, upper: int, corner: int, side: int) -> None:
        self.triangles.append((lower, upper, corner) if side == _RIGHT else (upper, lower, corner))

    def _turn(self, a: int, b: int, c: int) -> float:
        """Twice the triangle's area, positive if it is counter-clockwise."""
        (ax, ay), (bx, by), (cx, cy) = self.points[a], self.points[b], self.points[c]
        return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
