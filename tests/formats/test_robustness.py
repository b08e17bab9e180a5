"""The quick number parser against Python's, and a short run of the fuzzer."""

import itertools
import random

import fuzz_formats
import pytest
from compressed_files import write_compressed
from gltf_files import arm
from hypothesis import given, settings
from hypothesis import strategies as st
from model_files import OFF, SQUARE, STL, XYZ, binary_stl, square_ply, write, write_obj

import renderer as r
from renderer.formats.digits import plain_numbers


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.from_regex(r"-?([0-9]{1,7}(\.[0-9]{0,8})?|\.[0-9]{1,8})", fullmatch=True), min_size=1))
def test_plain_decimals_are_read_to_the_last_bit(words):
    assert plain_numbers(" \t\n".join(words).encode(), whole=False).tolist() == list(map(float, words))


def test_plain_integers():
    words = [f"{sign}{'98765430'[:size]}" for size in range(1, 9) for sign in ("", "-")]
    assert plain_numbers(" ".join(words).encode(), whole=True).tolist() == list(map(int, words))


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(
    "text",
    ["1e5", "+1", "-", ".", "-.", "1-2", "--1", "1.2.3 4", "123456789", "0.123456789", "99999999.99999999"],
)
def test_anything_else_is_left_to_the_full_parser(text, whole):
    assert plain_numbers(text.encode(), whole=whole) is None


@pytest.mark.parametrize("parser", fuzz_formats.PARSERS)
def test_mutated_files_load_or_are_refused(tmp_path, parser):
    write_obj(tmp_path)
    contents = {"a.stl": STL, "b.stl": binary_stl([SQUARE[:3]]), "a.off": OFF, "a.xyz": XYZ}
    for name, content in (
        contents | {"a.ply": square_ply(), "b.ply": square_ply("binary_big_endian")}
    ).items():
        write(tmp_path / name, content)
    file = arm()
    file.painted(normalTexture=file.texture()).save(tmp_path)
    file.save(tmp_path, "model.glb")
    if parser in ("meshopt", "ktx2"):
        write_compressed(tmp_path)
    models = fuzz_formats.cases(fuzz_formats.seeds_in(tmp_path, parser), random.Random(1))
    outcomes = {fuzz_formats.exercise(model) for model in itertools.islice(models, 100)}
    assert outcomes == ({True} if parser in fuzz_formats.SIDE_FILES else {True, False})  # those only warn


def test_the_fuzzer_keeps_what_it_finds(tmp_path, monkeypatch):
    write(tmp_path / "corpus" / "a.off", OFF)
    monkeypatch.setattr(r, "load", lambda path: [][0])
    seeds = fuzz_formats.seeds_in(tmp_path / "corpus", "off")
    (outcome,) = fuzz_formats.fuzz(seeds, 0, random.Random(1), tmp_path)
    assert outcome.startswith("IndexError")
    assert len(list(tmp_path.glob("*/a.off"))) == 2
