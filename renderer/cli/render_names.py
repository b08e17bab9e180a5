"""Which files `renderer render` is to draw, and what `{name}` stands for in the output of each."""

import glob
import itertools
import os
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from renderer.errors import RendererError, RendererWarning
from renderer.viewer.source import Source

PLACE = "{name}"
# Not .py: drawing a folder must run no code that happens to lie in it.
MODEL_SUFFIXES = (".gltf", ".glb", ".obj", ".stl", ".ply", ".off", ".xyz", ".3mf", ".dae", ".vrm")


def are_many(sources: Sequence[str], output: Path) -> bool:
    """Whether each source gets an output of its own name."""
    if PLACE in str(output):
        return True
    if len(sources) > 1 or _is_folder(sources[0]):
        what = f"there are {len(sources):,} sources" if sources[1:] else f"{sources[0]} is a folder"
        raise RendererError(f"{what}, so -o needs {PLACE} in it, as in out/{PLACE}{output.suffix}")
    return False


def named(sources: Sequence[str]) -> dict[str, str]:
    """Each file, once, and a name that no other has.

    A name is a file's own, or its path within a folder that was given, without the extension. Namesakes
    keep their extensions, and if that is not enough, their folders.
    """
    found: dict[tuple[str, bool], tuple[str, Path]] = {}
    for source in sources:
        for file, short in _files_of(source):
            found.setdefault((os.path.abspath(file), Source(file).path is None), (file, short))
    shorts = dict(found.values())
    plain = {file: short.with_suffix("").as_posix() for file, short in shorts.items()}
    names = dict(plain)
    names |= {file: shorts[file].as_posix() for file in _namesakes(names)}
    if files := _namesakes(names):
        names |= dict(zip(files, _within_common_folder(files), strict=True))
    if files := _namesakes(names):
        raise RendererError(f"{files[0]} and another file would both be called {names[files[0]]}; rename one")
    if renamed := [file for file in names if names[file] != plain[file]]:
        examples = " and ".join(f"{names[file]} for {file}" for file in renamed[:2])
        message = f"{len(renamed):,} files have namesakes, so {PLACE} is longer: {examples}"
        warnings.warn(message, RendererWarning, stacklevel=1)
    return names


def output_for(output: Path, name: str) -> Path:
    """An output's name with `name` in its place. A percent sign in that is no frame's number."""
    return Path(str(output).replace(PLACE, name.replace("%", "%%")))


def _is_folder(name: str) -> bool:
    source = Source(name)
    return source.path is not None and source.script is None and os.path.isdir(name)


def _files_of(source: str) -> Iterator[tuple[str, Path]]:
    if _is_folder(source):
        if not (models := sorted(_models_in(source))):
            raise RendererError(f"{source} holds no model: no name ends in {', '.join(MODEL_SUFFIXES)}")
        yield from ((str(path), path.relative_to(source)) for path in models)
    else:
        # Windows's shells leave `*.glb` to the program.
        matches = [] if os.path.lexists(source) or "*" not in source else sorted(glob.glob(source))
        for file in matches or [source]:
            yield file, Path(os.path.basename(os.path.abspath(file)) or "root")


def _models_in(top: str) -> Iterator[Path]:
    def warn(error: OSError) -> None:
        warnings.warn(f"{error.filename} is left out: {error.strerror}", RendererWarning, stacklevel=1)

    for folder, folders, files in os.walk(top, onerror=warn):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for name in files:  # macOS leaves a hidden `._part.obj` beside each file in an archive
            if name.lower().endswith(MODEL_SUFFIXES) and not name.startswith("."):
                yield Path(folder, name)


def _namesakes(names: dict[str, str]) -> list[str]:
    """The files whose names are the same, or would be on the disks of macOS and Windows."""
    folded = {file: unicodedata.normalize("NFC", name).casefold() for file, name in names.items()}
    counts = Counter(folded.values())
    return [file for file in names if counts[folded[file]] > 1]


def _within_common_folder(files: list[str]) -> list[str]:
    paths = [Path(os.path.abspath(file)) for file in files]
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    common = len(list(itertools.takewhile(lambda level: len(set(level)) == 1, levels)))
    return ["/".join(part.strip(":\\") for part in path.parts[common:]) for path in paths]
