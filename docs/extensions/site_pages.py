"""Makes a site of plain Markdown pages: their navigation, and listings of the files that they link to."""

import os
import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

ROOT = Path(__file__).resolve().parents[2]
GENERATED = ROOT / "docs/generated"  # Sphinx reads only what lies among its sources
LINK = re.compile(r"(?<=\]\()[^)\s#:]+(?=\))")


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def relative(target: Path, page: Path) -> str:
    return Path(os.path.relpath(target, page.parent)).as_posix()


def write(name: str, title: str, body: str, orphan: bool = False) -> None:
    """A generated page."""
    path = GENERATED / f"{name}.rst"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(":orphan:\n\n" * orphan + f"{title}\n{'=' * len(title)}\n\n{body}\n", "utf-8")


def source_of(link: str, page: Path) -> str | None:
    """The path from the root, if a link leads to a source file or to a folder."""
    target = (page.parent / link).resolve()
    if not target.exists() or target.suffix in (".md", ".png", ".jpg", ".gif", ".webp"):
        return None
    return target.relative_to(ROOT).as_posix()


def listing(source: str) -> str:
    """Its page's name. Sphinx would pass over a folder whose name starts with a dot."""
    return f"source/{source.lstrip('.')}"


def write_listings(app: Sphinx) -> None:
    shutil.rmtree(GENERATED, ignore_errors=True)
    linked = {source_of(link, page) for page in pages() for link in LINK.findall(page.read_text("utf-8"))}
    for source in filter(None, linked):
        path, body = ROOT / source, ""
        for file in sorted(path.glob("*.py")) if path.is_dir() else [path]:
            body += f"``{file.name}``\n{'-' * (len(file.name) + 4)}\n\n" * path.is_dir()
            body += f".. literalinclude:: /{file.relative_to(ROOT).as_posix()}\n"
            body += f"   :language: {'python' if file.suffix == '.py' else 'text'}\n\n"
        write(listing(source), f"``{source}``", body, orphan=True)


def children(page: Path, text: str) -> list[Path]:
    """The pages beneath one. A folder's README has those of its folder, in the order of its tables."""
    if page == ROOT / "docs/reference.md":
        return sorted(GENERATED.glob("reference/*.rst"), key=lambda path: (path.stem.islower(), path.stem))
    if page.name != "README.md":
        return []
    folder = ROOT / "docs" if page.parent == ROOT else page.parent
    found = {*folder.glob("*.md"), *folder.glob("*/README.md")} - {page}
    rows = re.findall(r"^\| \[[^]]*\]\(([^)#]+)\)", text, re.MULTILINE)
    listed = [(page.parent / link).resolve() for link in rows]
    return [child for child in dict.fromkeys([*listed, *sorted(found)]) if child in found]


def adapt(app: Sphinx, name: str, content: list[str]) -> None:
    page = ROOT / f"{name}.md"
    if not page.exists():
        return

    def redirect(link: re.Match[str]) -> str:
        source = source_of(link[0], page)
        return relative(GENERATED / f"{listing(source)}.rst", page) if source else link[0]

    content[0] = LINK.sub(redirect, content[0])
    if entries := [relative(child, page) for child in children(page, content[0])]:
        content[0] += "\n".join(["", "```{toctree}", ":hidden:", *entries, "```", ""])


def finish(app: Sphinx, error: Exception | None) -> None:
    shutil.rmtree(GENERATED, ignore_errors=True)
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_listings, priority=100)
    app.connect("source-read", adapt)
    app.connect("build-finished", finish)
