"""An order book or a map in any style is read as it is meant, or is refused. SONET_TEST_DEPTH=20 draws 20,000."""

from collections import Counter
from fractions import Fraction

import pytest

import sonet
from sonet.api.posing import pose
from tests.drawn_maps import drawn_map
from tests.order_books import drawn
from tests.truth import no_fewer_than

pytestmark = pytest.mark.filterwarnings("ignore::sonet.SonetWarning")
ONCE_MISREAD = (5327, 31946, 39423, 49742, 70705, 75988, 89436, 125375)


def test_no_book_is_misread_and_few_are_refused(read):
    def is_read(book, seed, **settings):
        try:
            instance = read(book.content, unit=book.unit, **settings)
        except sonet.InputError:
            return False
        assert {frozenset(each[:2]): Fraction(each.amount) for each in instance.demands} == book.totals, seed
        return True

    outcomes = {kind: Counter() for kind in ("English", "other languages", "refused, then given flags")}
    for seed in [*range(no_fewer_than(1000)), *ONCE_MISREAD]:
        book = drawn(seed)
        outcomes["English" if book.is_english else "other languages"][was_read := is_read(book, seed)] += 1
        if not was_read and book.settings:
            outcomes["refused, then given flags"][is_read(book, seed, **book.settings)] += 1
    print({kind: f"{each[True]} of {each.total()} read" for kind, each in outcomes.items()})
    english, other, flagged = (each[True] / each.total() for each in outcomes.values())
    assert english >= 0.88 and other >= 0.45 and flagged >= 0.9


def ducts_in(fibres, sites):
    """A further duct is two spans, which meet at a site of its own."""
    whole, halves = [], {}
    for a, z, km, *_ in fibres:
        joint = next((end for end in (a, z) if end not in sites), None)
        if joint is None:
            whole.append((a, z, km))
        elif joint in halves:
            whole.append((halves[joint][0], a if z == joint else z, halves[joint][1] + km))
        else:
            halves[joint] = a if z == joint else z, km
    assert len(whole) + len(halves) == len(fibres)
    return Counter((*sorted((a, z)), int(1000 * km) or None) for a, z, km in whole)


def test_no_map_is_misread_and_few_are_refused(tmp_path):
    outcomes = Counter()
    for seed in range(no_fewer_than(1000)):
        content, sites, ducts = drawn_map(seed)
        (tmp_path / "map").write_bytes(content)
        try:
            question = pose(sonet.Instance.from_edges([(*sites[:2], 1)]), capacity=1, fibres=tmp_path / "map")
        except sonet.InputError:
            outcomes["refused"] += 1
        else:
            outcomes["read"] += 1
            assert ducts_in(question.fibres, sites) == ducts, seed
    print(outcomes)
    assert outcomes["read"] >= 0.8 * outcomes.total()
