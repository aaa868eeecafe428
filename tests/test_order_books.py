"""An order book in any style gives its true totals, or is refused. SONET_TEST_DEPTH=20 draws 20,000."""

from collections import Counter
from fractions import Fraction

import pytest

import sonet
from tests.order_books import drawn
from tests.truth import no_fewer_than

pytestmark = pytest.mark.filterwarnings("ignore::sonet.SonetWarning")


def test_no_book_is_misread_and_few_are_refused(read):
    def is_read(book, seed, **settings):
        try:
            instance = read(book.content, unit=book.unit, **settings)
        except sonet.InputError:
            return False
        assert {frozenset(each[:2]): Fraction(each.amount) for each in instance.demands} == book.totals, seed
        return True

    outcomes = {kind: Counter() for kind in ("English", "other languages", "refused, then given flags")}
    for seed in range(no_fewer_than(1000)):
        book = drawn(seed)
        outcomes["English" if book.is_english else "other languages"][was_read := is_read(book, seed)] += 1
        if not was_read and book.settings:
            outcomes["refused, then given flags"][is_read(book, seed, **book.settings)] += 1
    print({kind: f"{each[True]} of {each.total()} read" for kind, each in outcomes.items()})
    english, other, flagged = (each[True] / each.total() for each in outcomes.values())
    assert english >= 0.9 and other >= 0.45 and flagged >= 0.9
