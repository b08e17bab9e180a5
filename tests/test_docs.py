"""The README and the manual: every snippet runs, every command works, and every link leads somewhere."""

import re
import shlex
import sys
import textwrap
import types
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
import trimesh
from PIL import Image

from renderer.cli import main
from renderer.cli.entry import build_parser
from renderer.scenes import DEMOS

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
COURSE = sorted(ROOT.glob("docs/course/*.md"))  # test_course.py runs their code
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES + COURSE, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, *languages):
    """The code blocks, each behind enough empty lines that a traceback gives the page's line numbers."""
    text = page.read_text("utf-8")
    return [
        "\n" * text.count("\n", 0, match.start(3)) + textwrap.dedent(match[3])
        for match in FENCE.finditer(text)
        if match[2] in languages
    ]


def commands(page):
    """The arguments of each `renderer` line."""
    lines = "\n".join(blocks(page, "sh", "bash", "shell", "console", "")).replace("\\\n", " ").splitlines()
    found = (re.match(r"(?:\$ )?(?:\w+=\S+ )*(?:python3? -m |\S*/)?renderer( .*|$)", line) for line in lines)
    return [shlex.split(match[1], comments=True) for match in found if match]


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ +(.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def stand_in(path, page):
    """Make the file that a command takes the reader to have."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".py":
        named = [code for code in blocks(page, "python") if path.name in code.lstrip().partition("\n")[0]]
        path.write_text(
            named[0] if named else "import renderer as r\nscene = r.Node(r.shapes.box())", "utf-8"
        )
    elif path.suffix in (".png", ".jpg"):
        Image.fromarray(np.indices((600, 800)).sum(axis=0).astype(np.uint8)).save(path)
    elif path.suffix == ".hdr":
        path.write_bytes(b"#?RADIANCE\n\n-Y 2 +X 4\n" + bytes([128, 128, 128, 129]) * 8)
    elif not path.suffix:
        path.mkdir()
        stand_in(path / "model.glb", page)
    else:
        trimesh.Scene(trimesh.creation.box()).export(path)


class NoWindow:
    """Takes the viewer's place, so that `play` checks its arguments and returns."""

    def __init__(self, *_):
        self.run = self.close = lambda: None


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("renderer.viewer.app.Viewer", NoWindow)
    # As a script, with a file of its own, which spawned processes import.
    script, snippets = types.ModuleType("__main__"), blocks(page, "python")
    script.__file__ = str(tmp_path / "page.py")
    Path(script.__file__).write_text("\n".join(snippets), "utf-8")
    monkeypatch.setitem(sys.modules, "__main__", script)
    for number, snippet in enumerate(snippets):
        source = tmp_path / f"{page.name}.{number}.py"  # the compiler reads a kernel from its file
        source.write_text(snippet, "utf-8")
        exec(compile(snippet, source, "exec"), vars(script))


@pytest.mark.parametrize(
    ("page", "words"),
    [
        pytest.param(page, words, id=f"{page.name}: {' '.join(words)}")
        for page in PAGES
        for words in commands(page)
    ],
)
def test_commands_work(page, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if {"list", "--help", "--version"} & set(words):
        assert main(words) == 0
        return
    args = build_parser().parse_args(words if words and words[0][0] != "-" else ["play", *words])
    if args.command == "play" or getattr(args, "scheduler", None):  # these need a window or a cluster
        assert args.source in DEMOS or Path(args.source).suffix
        return
    for given in [args.source, args.environment] if args.command == "render" else [args.image, args.onto]:
        if given and given not in (*DEMOS, "studio", "none"):
            stand_in(Path(given), page)
    if args.command == "render":
        is_film = "%" in args.output or Path(args.output).suffix in (".mp4", ".mov", ".webm", ".gif")
        words = [*words, "--size", "192x108", *["--duration", "1", "--fps", "2"] * is_film]
    before = set(tmp_path.rglob("*.*"))
    assert main(words) == 0
    assert set(tmp_path.rglob("*.*")) - before


@every_page
def test_links_and_images_lead_somewhere(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    for link in map("".join, re.findall(r"\]\(([^)\s]+)|(?:src|href)=\"([^\"]+)", text)):
        if re.match(r"\w+:", link):
            continue
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor and target.suffix == ".md":
            assert anchor in anchors(target), link
        if target.suffix in (".png", ".jpg", ".gif", ".webp"):
            with Image.open(target) as image:
                image.load()


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
    assert "docs/course/README.md" in readme
