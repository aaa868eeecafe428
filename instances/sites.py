"""The sites in a table of rings: one to a row, several across a row, or several in a cell."""

import re
from collections.abc import Mapping, Sequence

from sonet.base.errors import InputError, printable, quoted
from sonet.instances.tables.headings import NAMES, NUMBERS, vocabulary, words
from sonet.instances.tables.lists.columns import Column, ignoring
from sonet.instances.tables.lists.side_tables import require_labels
from sonet.instances.tables.table import Row, node_name, without_escapes

_SITES = vocabulary("node nodes site sites location locations office offices station stations member members")
_LISTED = vocabulary("adm list in order sequence")
_KNOWN = "ring, type and node"


def sites_as_written(names: Sequence[str]) -> dict[str, str]:
    """Return the site that each cell stands for. A cell cannot hold every name exactly."""
    return {node_name(without_escapes(printable(name)).strip()): name for name in names} | {
        name: name for name in names
    }


def sites_by_cell(names: Sequence[str]) -> dict[str, str]:
    """The same, allowing for a spreadsheet that has turned 007 into 7."""
    numbers = [name for name in names if name.isdigit()]
    return (
        {name.lstrip("0"): name for name in numbers} | {f"{name}.0": name for name in numbers} | sites_as_written(names)
    )


def site_headings(header: Row) -> list[int]:
    """Such as "Site name" and "Node 3"."""
    found = []
    for at, said in enumerate(map(words, header[:1000])):
        rest = [word for word in said if word not in _SITES | NAMES | NUMBERS | _LISTED]
        if (
            (_SITES.intersection(said) or (said[:1] == ("adm",) and rest))
            and len(rest) < 2
            and all(word.isdigit() or len(word) == 1 for word in rest)
        ):
            found.append(at)
    return found


def site_columns(columns: Sequence[Column], name_of: Mapping[str, str]) -> list[Column]:
    """The headed one that holds nodes, or all that are numbered; and those without a heading that follow."""
    headed = [columns[at] for at in site_headings(tuple(each.heading for each in columns))]
    numbered = [each for each in headed if any(word.isdigit() or len(word) == 1 for word in each.words)]
    plain = [each for each in headed if each not in numbered and not (numbered and each.is_numeric)]
    # A column "Sites" may only count them.
    plain.sort(key=lambda each: (not _holds_nodes(each, name_of), not each.words & {"node", "site"}))
    found = numbered or [each for each in plain if each.words == plain[0].words]
    for column in columns[found[-1].at + 1 :]:
        if column.heading:
            break
        found.append(column)
    return [each.take("site") for each in found]


def sites_in(cell: str, name_of: Mapping[str, str]) -> list[str]:
    """A cell such as "A, B, C" is a list if it is no node and its parts are."""
    name = node_name(cell)
    if name in name_of or not name:
        return [name_of[name]] if name else []
    for marks, share in ((r"[,;|\n\u2192]|-?>|\s[-\u2013]\s", 0), (r"[\s/\u2013-]+", 1)):
        parts = list(filter(None, map(str.strip, re.split(marks, name))))
        if sum(part in name_of for part in parts) >= max(2, share * len(parts)):
            return [name_of.get(part, part) for part in parts]
    return [name]


def route_in(cell: str) -> list[str]:
    """From "A > B > C", which may end with its first site again."""
    sites = path_in(cell)
    return sites[:-1] if len(sites) > 1 and sites[0] == sites[-1] else sites


def path_in(cell: str) -> list[str]:
    """Commas, dashes and arrows will do in place of >. A name that holds a > stands in double quotes."""
    text = node_name(cell)
    marks = r"\s-+>|>" if ">" in text else r"[,;|\n\u2192]|\s[-\u2013]\s"
    parts = re.findall(rf'\s*(?:"((?:[^"]|"")+)"\s*|(.*?))(?:{marks}|\Z)', text, re.DOTALL)
    return [name for within, bare in parts if (name := within.replace('""', '"') or bare.strip())]


def as_cell(sites: Sequence[str]) -> str:
    if (text := " > ".join(sites)).isprintable() and '"' not in text and text.count(">") < len(sites):
        return text
    names = map(printable, sites)
    return " > ".join('"' + name.replace('"', '""') + '"' if re.search(r'>|^"', name) else name for name in names)


def require_no_other_equipment(
    columns: Sequence[Column],
    sites: Sequence[list[str]],
    rings: Sequence[set[str]],
    name_of: Mapping[str, str],
    origin: str,
) -> None:
    """For installed rings. `sites` are each row's, and `rings` are all those of each row's ring."""
    for column in (each for each in columns if each.role is None):
        counts = zip(column.cells, sites, rings, strict=True)
        if column.is_numeric and all(cell in (str(len(own)), str(len(ring)), "") for cell, own, ring in counts):
            column.take("label", "counts the sites")
    require_labels(columns, origin, _KNOWN)
    for column in (each for each in columns if each.role is None and not each.is_numeric):
        for cell, ring in zip(column.cells, rings, strict=True):
            if strays := [name for name in sites_in(cell, name_of) if name in name_of and name not in ring]:
                raise InputError(
                    f"{origin}: {column.title} names the site {quoted(strays[0])}, which may have an ADM on that row's "
                    f"ring. If so, head the sites' columns Site 1, Site 2 and so on. If not, give {ignoring(column)}."
                )


def _holds_nodes(column: Column, name_of: Mapping[str, str]) -> bool:
    return any(name in name_of for value in column.values for name in sites_in(value, name_of))
