"""KHR_materials_variants."""

import pytest
from gltf_files import Gltf

import renderer as r


@pytest.fixture
def path(tmp_path):
    file = Gltf(extensionsUsed=["KHR_materials_variants"])
    file.painted(pbrMetallicRoughness={"baseColorFactor": [1, 0, 0, 1]})
    file["materials"].append({"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 1, 1]}})
    names = [{"name": "Plain"}, {"name": "Navy"}]
    file["extensions"] = {"KHR_materials_variants": {"variants": names}}
    mappings = {"mappings": [{"material": 1, "variants": [1]}]}
    file["meshes"][0]["primitives"][0]["extensions"] = {"KHR_materials_variants": mappings}
    return file.save(tmp_path)


@pytest.mark.parametrize(("variant", "color"), [(None, [1, 0, 0]), ("Plain", [1, 0, 0]), ("Navy", [0, 0, 1])])
def test_a_variant_replaces_the_materials_that_it_names(path, variant, color):
    (node,) = (node for node in r.load(path, variant=variant).walk() if node.mesh)
    assert node.material.color[:3] == pytest.approx(color)


def test_an_unknown_variant_lists_the_known_ones(path, tmp_path):
    with pytest.raises(r.RendererError, match="no variant 'navy'; its variants are 'Plain', 'Navy'"):
        r.load(path, variant="navy")
    with pytest.raises(r.RendererError, match="variant must be a name"):
        r.load(path, variant=1)
    (tmp_path / "dots.xyz").write_text("0 0 0\n")
    with pytest.raises(r.RendererError, match="it has no variants"):
        r.load(tmp_path / "dots.xyz", variant="Navy")
