"""Where the sites are, and how far apart."""

from collections.abc import Iterable
from decimal import Decimal
from math import asin, cos, radians, sin, sqrt

from sonet.base.amounts import tidy
from sonet.instances.tables.headings import NAMES, SITES, vocabulary, words
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.numerals import rough_value
from sonet.instances.tables.table import Row, cell_at, is_comment, node_name
from sonet.model.fibres import Position

_EARTH_RADIUS_KM = 6371.0088  # the mean
_LONGITUDE, _LATITUDE = vocabulary("lon lng long longitude"), vocabulary("lat latitude")


def axes_in(header: Row, end: frozenset[str] = frozenset()) -> tuple[int, int, bool] | None:
    """The columns of x and y, and whether they are degrees. Their headings must have one of the words `end`, if any."""
    said = [frozenset(words(heading)) for heading in header[:200]]
    for names in ((_LONGITUDE, _LATITUDE), ({"x"}, {"y"})):
        found = [[at for at, each in enumerate(said) if each & axis and (not end or each & end)] for axis in names]
        if all(len(columns) == 1 for columns in found):
            return found[0][0], found[1][0], names[0] is _LONGITUDE
    return None


def place_columns(header: Row) -> list[int] | None:
    """If it heads a list of sites with their coordinates: the name, x and y."""
    names = [at for at, heading in enumerate(header[:200]) if (said := {*words(heading)}) and said <= SITES | NAMES]
    axes = axes_in(header)
    return [min(names, key=lambda at: "id" in words(header[at])), *axes[:2]] if names and axes else None


class Places:
    """Only degrees give lengths. Other coordinates have no known unit, and serve for drawing."""

    def __init__(self) -> None:
        self._at: dict[str, Position] = {}
        self._in_degrees: set[str] = set()
        self._in_doubt: set[str] = set()

    def add(self, site: str, x: str, y: str, are_degrees: bool) -> None:
        """A site has no place if it is given two, or one that is not on the globe. Programs write 0, 0 for none."""
        across, up = (rough_value(cell) for cell in (x, y))
        if across is None or up is None or (are_degrees and (abs(across) > 360 or abs(up) > 90 or across == up == 0)):
            return
        position = Position(site, float(across), float(up))
        if self._at.setdefault(site, position) != position:
            self._in_doubt.add(site)
        self._in_degrees.update([site] * are_degrees)

    def add_rows(self, listing: Listing, positions: Iterable[int], name: int, axes: tuple[int, int, bool]) -> None:
        table, (*columns, are_degrees) = listing.table, axes
        for at in (at for at in positions if not is_comment(table.rows[at])):
            site, x, y = (cell_at(table.rows[at], column) for column in (name, *columns))
            self.add(node_name(site), x, y, are_degrees)

    @property
    def give_lengths(self) -> bool:
        return bool(self._in_degrees)

    def has_degrees(self, site: str) -> bool:
        return site in self._in_degrees and site not in self._in_doubt

    def km_between(self, one: str, other: str) -> Decimal | None:
        """Along the great circle, to the nearest 100 m."""
        if not (self.has_degrees(one) and self.has_degrees(other)):
            return None
        (x, y), (far_x, far_y) = (map(radians, self._at[site][1:]) for site in (one, other))
        half_chord = sqrt(sin((far_y - y) / 2) ** 2 + cos(y) * cos(far_y) * sin((far_x - x) / 2) ** 2)
        return tidy(Decimal(f"{2 * _EARTH_RADIUS_KM * asin(min(half_chord, 1)):.1f}"))

    def of(self, sites: Iterable[str]) -> tuple[Position, ...]:
        return tuple(self._at[site] for site in dict.fromkeys(sites) if site in self._at)
