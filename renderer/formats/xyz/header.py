"""What a table's heading says that each column holds."""

import re
import unicodedata
from typing import NamedTuple

from renderer.formats.xyz.cells import ANY, BLANKS, Dialect, looks_numeric

_WORDS = {
    "x": "x px east easting eastings lon lng long longitude rechtswert ost este",
    "y": "y py north northing northings lat latitude hochwert nord norte",
    "z": "z pz up elevation elev height altitude alt hohe hoehe cota altura hauteur",
    "red": "r red rf rot rouge rojo rosso",
    "green": "g green gf grun gruen vert verde",
    "blue": "b blue bf blau bleu azul blu",
    "alpha": "a alpha af opacity",
    "nx": "nx",
    "ny": "ny",
    "nz": "nz",
    "other": "i intensity id index no nr number name label code class classification t time timestamp "
    "return returns reflectance amplitude scalar confidence curvature range distance error sigma std sd dev "
    "quality",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
# Surveyors' names, which count only where nothing else names the axis.
_SURVEYORS = {"e": "x", "n": "y", "h": "z", "rl": "z", "depth": "z", "level": "z"}
_LAST_RESORT = 99
_NORMAL = frozenset(("nor", "norm", "nrm", "normal", "normals", "normale"))
# Words of a name that spaces have cut off from it.
_FILLER = re.compile(
    r"[(\[].*|(co-?ord\w*|pos|position|axis|value|colou?r|channel|in|[mck]?m|ft|met(er|re)s?)\W*",
    re.IGNORECASE,
)
# The second word of `GPS Time` and `Return Number`.
_SECOND_WORDS = frozenset(("time", "number", "no", "id", "index", "field", "angle", "data", "code", "name"))
_COMMENT_MARKS = ("#", "//", "%", "!")
_LIST_LABEL = r"(columns?|fields?|format|header|variables)\b\s*[:=]?"
_LEAD_IN = re.compile(rf"^[\s#/%!*]*({_LIST_LABEL}|[^:,;\t]*:(?=\s))?", re.IGNORECASE)
_DIRECTION = re.compile(
    r"\W*[xyz][\s=-]+(is |axis |points )*(up|down|forward|back|left|right|east|north)", re.IGNORECASE
)


class Header(NamedTuple):
    """A line that names columns, and the column of each role that it names."""

    names: list[str]
    columns: dict[str, int]
    unknown: list[int]  # the columns whose names have no role
    may_be_prose: bool  # a comment, with other words before or among the axes


def find_header(heading: list[str], dialect: Dialect, widths: range) -> Header | None:
    """The last line that names x, y and z; or else the last with a name for each column."""
    lines = [line[:8192] for line in heading if line.strip()][::-1][:64]
    lines = [line for line in lines if not _tells_directions(line)]
    ways = [[_header(line, names) for names in _splittings(line, dialect)] for line in lines]
    headers = [header for way in ways for header in way]
    placed = [header for header in headers if header.columns.keys() >= {"x", "y", "z"}]
    fitting = [header for header in placed if len(header.names) in widths]
    unplaced = [header for way in ways[:1] for header in way if len(header.names) in widths]
    unplaced = [header for header in unplaced if not any(map(looks_numeric, header.names))]
    if lines and lines[0].lstrip().startswith(_COMMENT_MARKS):  # most likely a remark
        unplaced = [header for header in unplaced if header.columns.keys() >= {"red", "green"}]
    return next(iter(fitting or unplaced or sorted(placed, key=lambda header: len(header.unknown))), None)


def _tells_directions(line: str) -> bool:
    """Whether it is a comment such as `# Y up, Z forward, X right`."""
    return line.lstrip().startswith(_COMMENT_MARKS) and bool(_DIRECTION.match(_LEAD_IN.sub("", line)))


def _splittings(line: str, dialect: Dialect) -> list[list[str]]:
    """The ways in which a line may be a list of names. It need not be parted as the numbers are."""
    found = []
    for bare in dict.fromkeys((line.lstrip("#/%!* "), _LEAD_IN.sub("", line))):
        if dialect.separator not in (BLANKS, ANY):
            found.append(dialect.split(bare))
        words = Dialect(ANY).split(re.sub(r"\s*[(\[][^()\[\]]*[)\]]", "", bare))
        found += [Dialect(mark).split(bare.strip()) for mark in ",;\t"]
        found += [re.split(r"\s{2,}", bare.strip()), words]
        words = [word for word in words if not _FILLER.fullmatch(word)]
        found += [words, _phrases(words), _pairs(_phrases(words))]
    return [names[:-1] if names[-1:] == [""] else names for names in found if len(names) > 2]


def _phrases(words: list[str]) -> list[str]:
    """With `Normal X`, `X Normal` and `Point ID` each as one name."""
    leads = (
        bool(words) and words[-1].lower() not in _NORMAL and any(word.lower() in _NORMAL for word in words)
    )
    names: list[str] = []
    for word in words:
        last = names[-1].lower() if names else ""
        if last in ("point", "pt") or (last in _NORMAL if leads else last and word.lower() in _NORMAL):
            names[-1] += " " + word
        else:
            names.append(word)
    return names


def _pairs(words: list[str]) -> list[str]:
    """With `GPS Time` and `Scalar field` each as one name."""
    names: list[str] = []
    for word in words:
        if names and word.lower().rstrip(".") in _SECOND_WORDS and _role(names[-1][:80])[1] in ("", "other"):
            names[-1] += " " + word
        else:
            names.append(word)
    return names


def _header(line: str, names: list[str]) -> Header:
    claims = sorted((*_role(name), column) for column, name in enumerate(names))
    columns: dict[str, int] = {}
    for _, role, column in claims:  # the plainest name first, so `x` wins over `scanner x`
        columns.setdefault(role, column)
    unknown = sorted(column for _, role, column in claims if not role and names[column])
    axes = [columns[axis] for axis in "xyz" if axis in columns]
    is_wordy = any(words > 2 for words, _, column in claims if column in axes and words != _LAST_RESORT)
    has_label = ": " in line and not re.search(_LIST_LABEL, line, re.IGNORECASE)
    has_others = is_wordy or has_label or any(column < max(axes, default=0) for column in unknown)
    return Header(names, columns, unknown, has_others and line.lstrip().startswith(_COMMENT_MARKS))


def _role(name: str) -> tuple[int, str]:
    """A rank that is lower for a plainer name, and the role that it names, if any."""
    plain = "".join(
        letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter)
    )
    plain = re.sub(
        r"(?<=\w)\s*[(\[](?![xyzrgb][)\]])[^()\[\]]*[)\]]", "", plain, flags=re.IGNORECASE
    )  # units
    if axis := re.fullmatch(r"(points?|coords?|pos\w*?|normals?)\W*([012])\W*", plain, re.IGNORECASE):
        plain = f"{axis[1]} {'xyz'[int(axis[2])]}"  # as ParaView and pandas number them
    plain = re.sub(r"(?i)(co-?ord(?:inate)?|pos(?:ition)?|colou?r|norm(?:al)?)(?=[xyzrgb]$)", r"\1 ", plain)
    plain = re.sub(r"(?i)^([xyz])(?=co-?ord|pos|norm|val)", r"\1 ", plain)
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", plain)]
    if "".join(words) in _ROLES:
        return 0, _ROLES["".join(words)]
    roles = [_ROLES[word] for word in words if word in _ROLES]
    if "other" in roles:
        return 0, "other"
    if not roles:
        return _LAST_RESORT, _SURVEYORS.get(words[0], "") if words else ""
    is_normal = roles[0] in ("x", "y", "z") and ("n" in words or not _NORMAL.isdisjoint(words))
    return len(words), "n" + roles[0] if is_normal else roles[0]
