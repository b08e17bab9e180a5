"""What the window says of a pixel, and of a blank picture."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from viewing import Floor, pygame, sit  # noqa: F401

from renderer import Frame
from renderer.demo import text


def test_the_inspector_outlines_the_triangle_and_shows_its_numbers(sit, monkeypatch):  # noqa: F811
    seat, tables, table_image = sit(Floor(), (1280, 720)), [], text.table_image
    monkeypatch.setattr(text, "table_image", lambda table: tables.append(table.rows) or table_image(table))
    seat.send(pygame.MOUSEBUTTONDOWN, button=3, pos=(500, 432))
    found, screen = seat.picture.frame.inspect(500, 432), seat.screen()
    middles = (found.outline + np.roll(found.outline, 1, axis=0)) / 2
    in_sight = middles[middles[:, 0] < 645].astype(int)
    assert len(in_sight) == 2
    for x, y in in_sight:
        around = screen[y - 1 : y + 2, x - 1 : x + 2].astype(int)
        assert (around[..., 0] - around[..., 2]).max() > 100  # yellow, on a floor of black and white
    cells = {cell for rows in tables for row in rows for cell in row}
    for numbers in (found.ndc, found.weights):
        assert "  ".join(f"{number:z.3f}" for number in numbers) in cells
    assert "  ".join(map(str, seat.picture.color[432, 500])) in cells
    for matrix in (found.world_from_object, found.view_from_world, found.clip_from_view):
        assert [[f"{number:z.3f}" for number in row] for row in matrix] in tables


def test_a_click_inspects_once_so_that_a_shader_prints_once(sit, monkeypatch):  # noqa: F811
    seat, pixels, inspect = sit(Floor(), (640, 360)), [], Frame.inspect
    monkeypatch.setattr(Frame, "inspect", lambda frame, *at: pixels.append(at) or inspect(frame, *at))
    seat.send(pygame.MOUSEBUTTONDOWN, button=3, pos=(320, 200))
    seat.wait(1)
    assert seat.overlay.panels((640, 360))
    assert pixels == [(320, 200)]


@pytest.mark.parametrize("size", [(640, 360), (90, 60)])
def test_the_inspector_works_on_a_view_without_colour(size, sit):  # noqa: F811
    seat = sit(Floor(), size)
    seat.press("z")
    before = seat.screen()
    seat.send(pygame.MOUSEBUTTONDOWN, button=3, pos=(size[0] // 2, size[1] // 2))
    assert (seat.screen() != before).any(axis=-1).mean() > 0.2


def test_a_blank_pictures_reason_stays_until_it_is_taken_back(sit):  # noqa: F811
    seat = sit(Floor())
    before = seat.screen()[60:140]
    seat.overlay.blank = "Nothing is visible: it is behind the camera."
    seat.wait(60)
    assert (seat.screen()[60:140] != before).any(axis=-1).mean() > 0.1
    seat.overlay.blank = ""
    assert_array_equal(seat.screen()[60:140], before)
