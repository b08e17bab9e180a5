"""Make the highway's textures: all of them, or those named."""

import argparse
from collections.abc import Callable
from pathlib import Path

from PIL import Image

from . import clouds, ground, lettering, plants, vehicles

MAKERS: dict[str, Callable[[], Image.Image]] = {
    "road.jpg": lettering.road,
    "signs.png": lettering.signs,
    "posters.png": lettering.posters,
    "mural.png": lettering.mural,
    "trailer.png": lettering.trailer,
    "car.png": vehicles.skin,
    "car_lights.png": vehicles.lights,
    "tire.png": vehicles.tire,
    "grass.jpg": plants.grass,
    "blades.jpg": plants.blades,
    "foliage.jpg": plants.foliage,
    "leaves.png": plants.leaves,
    "sea.jpg": ground.sea,
    "waves.jpg": ground.waves,
    "sky.jpg": clouds.sky,
    # These are rendered, from the scene and the pictures above them.
    "ground.jpg": ground.ground,
    "shallows.jpg": ground.shallows,
    "surroundings.jpg": ground.surroundings,
}
_JPEG_QUALITY = {"sky.jpg": 94, "surroundings.jpg": 74}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m renderer.assets", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(MAKERS))
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent, help="where to write them")
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(MAKERS):
        parser.error(f"no texture is named {', '.join(sorted(unknown))}")
    options.folder.mkdir(parents=True, exist_ok=True)
    for name in options.names or MAKERS:
        path = options.folder / name
        MAKERS[name]().save(path, optimize=True, quality=_JPEG_QUALITY.get(name, 86), subsampling=0)
        print(f"{path}: {path.stat().st_size // 1024} KiB")


if __name__ == "__main__":
    main()
