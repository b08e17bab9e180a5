"""Makes the reference from the docstrings of all that `renderer.__all__` leads to."""

import inspect
import pkgutil
import re
from typing import Any

from site_pages import ROOT, write
from sphinx.application import Sphinx
from sphinx.util import logging

import renderer
from renderer.frames.inspector import Inspection
from renderer.frames.legend import Identity

RESULTS = Identity, Inspection  # which users receive, and never import
PINNED = ROOT / "tests/public_api.txt"


def entry(name: str, thing: Any) -> str:
    """Autodoc's directive for a function, a class or a constant."""
    if not inspect.isclass(thing):
        return f".. auto{'function' if inspect.isroutine(thing) else 'data'}:: {name}\n\n"
    foreign = ", ".join(base.__name__ for base in thing.__mro__ if not base.__module__.startswith("renderer"))
    options = "members:", "undoc-members:", f"inherited-members: {foreign}"
    # Those under "Attributes:" get their entries from the class's docstring.
    attributes = (inspect.getdoc(thing) or "").partition("Attributes:")[2]
    if described := re.findall(r"^    ([\w, ]+):", attributes, re.MULTILINE):
        options += (f"exclude-members: {', '.join(described)}",)
    return f".. autoclass:: {name}\n" + "".join(f"   :{option}\n" for option in options) + "\n"


def pinned_names() -> list[str]:
    return re.findall(r"^(?:class )?([\w.]+)", PINNED.read_text("utf-8"), re.MULTILINE)


def pyrender_entries() -> str:
    """Some of its names lie in submodules and in no `__all__`, as pyrender's own do."""
    names = [name for name in pinned_names() if name.startswith("renderer.pyrender.")]
    outermost = [name for name in names if name.rpartition(".")[0] not in names]
    return "".join(entry(name, pkgutil.resolve_name(name)) for name in outermost)


def write_reference(app: Sphinx) -> None:
    functions = ""
    for name in renderer.__all__:
        thing, path = getattr(renderer, name), f"renderer.{name}"
        if inspect.ismodule(thing):
            members = "".join(entry(f"{path}.{member}", getattr(thing, member)) for member in thing.__all__)
            write(f"reference/{path}", path, f".. automodule:: {path}\n\n{members}")
        elif inspect.isclass(thing):
            write(f"reference/{name}", name, entry(path, thing))
        else:
            functions += entry(path, thing)
    write("reference/0-Functions", "Functions", functions)
    write("reference/renderer.pyrender", "renderer.pyrender", pyrender_entries())
    for kind in RESULTS:
        write(f"reference/{kind.__name__}", kind.__name__, entry(f"{kind.__module__}.{kind.__name__}", kind))


def add_summary(app: Sphinx, page: str, content: list[str]) -> None:
    """A table of the top-level names, on the reference's first page."""
    if page == "docs/reference":
        content[0] += "\n| Name | Summary |\n|---|---|\n"
        for name in renderer.__all__:
            summary = inspect.getdoc(getattr(renderer, name)).partition("\n")[0].partition(". ")[0]
            content[0] += f"| {{py:obj}}`~renderer.{name}` | {summary.rstrip('.')}. |\n"


def from_arguments(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """An attribute has no docstring of its own. It takes what its class, or a base, says under its name."""
    text = "\n".join(lines).strip()
    if what == "attribute" and (text in ("", inspect.getdoc(type(thing))) or text.startswith("Alias for")):
        owner, _, attribute = name.rpartition(".")
        docs = "\n".join(inspect.getdoc(base) or "" for base in pkgutil.resolve_name(owner).__mro__)
        found = re.search(rf"^    (?:\w+, )*{attribute}(?:, \w+)*: (.*(?:\n {{8}}.*)*)", docs, re.MULTILINE)
        lines[:] = [" ".join(found[1].split()) if found else f"See `{owner.rpartition('.')[2]}`.", ""]


def one_by_one(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Attributes that share a description each get an entry, which can be found and linked to."""
    head, title, attributes = "\n".join(lines).partition("Attributes:")
    attributes = re.sub(
        r"\n    (\w+(?:, \w+)+)(:.*(?:\n {8}.*)*)",
        lambda match: "".join(f"\n    {each}{match[2]}" for each in match[1].split(", ")),
        attributes,
    )
    lines[:] = (head + title + attributes).split("\n")


def from_markdown(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """The docstrings quote code in single backticks. A name among those becomes a link, if it is public."""

    def quote(match: re.Match[str]) -> str:
        code = f":py:obj:`{match[1]}`" if re.fullmatch(r"[A-Za-z][\w.]*", match[1]) else f"``{match[1]}``"
        return code + "\\ " * bool(match[2]) + match[2]

    # An indented block after an empty line keeps its layout.
    parts = re.split(r"((?<=\n\n)(?: {4}.*(?:\n+|$))+)", "\n".join(lines))
    parts[::2] = [re.sub(r"(?<!`)`([^`]+)`(?!`)(\w?)", quote, prose) for prose in parts[::2]]
    parts[1::2] = [f"::\n\n{block}" for block in parts[1::2]]
    lines[:] = "".join(parts).split("\n")
    if what in ("attribute", "data", "property"):
        lines[:0] = "..", ""  # or Napoleon takes all before the first line's colon for a type


def find_at_top(app: Sphinx, env: Any, node: Any, content: Any) -> Any:
    """`Node` means `renderer.Node` in any module's docstrings."""
    if node.get("refdomain") != "py":
        return None
    target = f"renderer.{node['reftarget']}"
    return env.domains["py"].resolve_xref(env, node["refdoc"], app.builder, "obj", target, node, content)


def check_complete(app: Sphinx, env: Any) -> None:
    """Every name that the tests pin as public has an entry, or the build fails."""
    described = {*env.domains["py"].objects}
    for kind in RESULTS:
        described |= {name.removeprefix(f"{kind.__module__}.") for name in described}
    for name in pinned_names():
        if name not in described:
            logging.getLogger(__name__).warning("the reference has no entry for %s", name)


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_reference)
    app.connect("source-read", add_summary, priority=100)
    app.connect("autodoc-process-docstring", from_arguments, priority=90)
    app.connect("autodoc-process-docstring", one_by_one, priority=90)
    app.connect("autodoc-process-docstring", from_markdown, priority=100)  # before Napoleon adds its own
    app.connect("missing-reference", find_at_top)
    app.connect("env-check-consistency", check_complete)
