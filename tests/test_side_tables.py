"""Price lists and installed rings are read as order books are: as they are meant, or not at all."""

import io
import random
from pathlib import Path

import openpyxl
import pytest

import sonet
from sonet.api.posing import pose
from tests.test_reading import workbook
from tests.test_roles import mutated
from tests.truth import deep

pytestmark = pytest.mark.filterwarnings("ignore::sonet.SonetWarning")

TRAFFIC = "From,To,STS-1\nEly,Hove,3\nRye,Ware,4\nEly,St Ives,5\n"
HEAD = "name,capacity,adm_cost,ring_cost"
TYPES = [("small", 12, 9500, 4000), ("large", 48, 21000, 9000)]
RINGS = {"Core": ("large", {"Ely", "Hove", "Rye"}), "West": ("small", {"Ware", "St Ives"})}
LONG = ["Core,large,Ely", "Core,large,Hove", "Core,large,Rye", "West,small,Ware", "West,small,St Ives"]


def priced(header=HEAD, small="12,9500,4000", large="48,21000,9000", more=""):
    return f"{header}\nsmall,{small}\nlarge,{large}\n{more}"


def installed(header="ring,type,node", each="", more=""):
    return "\n".join([header, *(row + each for row in LONG), more])


def formatted(*formats):
    book = openpyxl.Workbook()
    for row in (HEAD.split(","), *TYPES):
        book.active.append(row)
    for cell, shown in zip(("C2", "C3"), formats, strict=True):
        book.active[cell].number_format = shown
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.fixture
def posed(read, tmp_path):
    def call(types=None, rings=None, **hints):
        files = {"ring_types": types or priced(), "existing": rings or installed()}
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        question = pose(read(TRAFFIC, **hints), **{name: tmp_path / name for name in files})
        rings = {ring.name: (ring.type, set(ring.nodes)) for ring in question.existing}
        return [each[:4] for each in question.ring_types], rings

    return call


PRICE_LISTS = {
    "dollars": priced(small='12,"$9,500","$4,000"', large='48,"$21,000.00",$9000'),
    "euros": "Type;Rate;Price per ADM;Ring price\nsmall;OC-12;9.500 €;4.000 €\nlarge;STM-16;21.000,00 €;9000 EUR\n",
    "a row of units": priced(HEAD + "\n,STS-1,USD,USD"),
    "thousands beside ones": priced("name,capacity,adm_cost (k$),ring_cost ($)", "12,9.5,4000", "48,21,9000"),
    "and in a row of units": priced(HEAD + "\nunit,,$,k$", "12,9500,4", "48,21000,9"),
    "and in the cells": priced(small="12,$9.5k,4k"),
    "and in a column": priced(HEAD + ",currency", "12,9.5,4,kEUR", "48,21000,9000,EUR"),
    "a column of units": priced(HEAD + ",Capacity unit", "622,9500,4000,Mb/s", "2.5,21000,9000,Gb/s"),
    "units in the cells": priced(small="4 VC-4,9500,4000", large="2.5G,21000,9000"),
    "pieces": priced(HEAD + ",Unit", "12,9500,4000,each", "48,21000,9000,each"),
    "a discontinued type": priced(HEAD + ",Status", "12,9500,4000,Current", more="tiny,3,1,1,Discontinued"),
    "by a tick": priced(HEAD + ",End of sale", "12,9500,4000,no", more="tiny,3,1,1,yes"),
    "labels": priced(HEAD + ",Power (W),Part ID,Vendor", "12,9500,4000,80,4711,3M", "48,21000,9000,200,4712,GE"),
    "a currency format": formatted('"$"#,##0', "[$$-409]#,##0"),
    "R": '"name"\t"capacity"\t"adm_cost"\t"ring_cost"\n"1"\tsmall\t12\t9500\t4000\n"2"\tlarge\t48\t21000\t9000\n',
}


@pytest.mark.parametrize("name", PRICE_LISTS)
def test_price_lists(posed, name):
    assert posed(PRICE_LISTS[name])[0] == TYPES


def test_prices_that_are_all_in_thousands_stay_so(posed):
    types, _ = posed(priced("name,capacity,adm_cost (k$),ring_cost (k$)", "12,9,4", "48,21,9"))
    assert [each[2:] for each in types] == [(9, 4), (21, 9)]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (priced(small="12,$9500,$4000", large="48,€21000,€9000"), 'line 3.*"\\$" and "EUR"'),
        (priced("name,capacity,adm_cost (USD),ring_cost (GBP)"), '"USD" and "GBP"'),
        (priced(HEAD + ",Currency", "12,9500,4000,USD", "48,21000,9000,THB"), '"USD" and "THB"'),
        (formatted('"$"#,##0', "#,##0 [$€-407]"), '"\\$" and "EUR"'),
        (priced("name,capacity,adm_cost (k$),ring_cost"), "states its scale"),
        (priced("name,capacity,adm_cost,ring_cost (per month)"), "prices of one kind"),
        (priced(small="12,$9,500"), "line 2.*cut at its comma"),
        (priced(small="12,on request,1"), 'line 2: "on request"'),
        (priced(small="12,$9500/month,1"), "line 2"),
        (priced(HEAD + ",unit", "600,9500,4000,Mb/s"), "line 2.*does not go with"),
        (priced(HEAD + ",Foo", "12,9500,4000,$300"), '"Foo" would be left out'),
        (priced(HEAD + ",Scale", "12,9.5,4,k"), '"Scale" would be left out'),
        (priced(HEAD + ",Orderable", "12,9500,4000,x"), 'line 3.*"Orderable"'),
        (priced(small="OC-12 BLSR,1,1"), 'line 2: "OC-12 BLSR"'),
        (priced(HEAD + ",Rabatt", "12,9500,4000,10"), 'ignore_column="Rabatt"'),
        (priced(HEAD + ",Status", "12,9500,4000,Current", "48,21000,9000,Last buy"), 'line 3.*"Last buy"'),
        (priced(more="tiny (discontinued),3,1,1"), "line 4"),
    ],
    ids=range(17),
)
def test_price_lists_that_would_need_a_guess(posed, content, said):
    with pytest.raises(sonet.InputError, match=said):
        posed(content)


ACROSS = "Core,large,Ely,Hove,Rye\nWest,small,Ware,St Ives\n"
RING_TABLES = {
    "beyond the header": "Ring,Type,Sites\n" + ACROSS,
    "numbered": "Ring,Type,Site 1,Site 2,Site 3,Site 4\n" + ACROSS,
    "numbered, and beyond": "Ring,Type,Node 1,Node 2\n" + ACROSS,
    "headed alike": "Ring,Type,Site,Site,Site\n" + ACROSS,
    "headed as ADMs": "Ring,Type,ADM 1,ADM 2,ADM 3\n" + ACROSS,
    "in one cell": 'Ring,Sites,Type\nCore,"Ely, Hove, Rye",large\nWest,Ware > St Ives,small\n',
    "with their count": "Ring,Type,Sites,Site A,Site B,Site C\nCore,large,3,Ely,Hove,Rye\nWest,small,2,Ware,St Ives\n",
    "by line rate": installed("Ring,Rate,Node").replace("large", "OC48").replace("small", "STM-4"),
    "a decommissioned ADM": installed("Ring,Type,Node,Status", ",In service", "Core,large,Ware,Decommissioned"),
    "labels": installed("Ring,Type,Node,Shelf,Installed", ",2,2019-04-01"),
    "R": "ring\ttype\tnode\n" + "".join(f"{n}\t{row}\n".replace(",", "\t") for n, row in enumerate(LONG, 1)),
}


@pytest.mark.parametrize("name", RING_TABLES)
def test_installed_rings(posed, name):
    assert posed(priced(small="OC-12,1,1", large="OC-48,2,2"), RING_TABLES[name])[1] == RINGS


@pytest.mark.parametrize(
    ("content", "said", "column"),
    [
        (installed("Ring,Type,Node,Status", ",Live", "West,small,Ware,Planned"), 'line 7.*"Planned"', "Status"),
        (installed("Ring,Type,Node,Foo", ",0", "West,small,Ware,7"), '"Foo" would be left out', "Foo"),
        (installed("Ring,Type,Node,Hub", ",Ely"), '"Hub" names the site "Ely"', "Hub"),
    ],
)
def test_installed_rings_that_would_need_a_guess(posed, content, said, column):
    with pytest.raises(sonet.InputError, match=said):
        posed(rings=content)
    assert posed(rings=content, ignore_column=column)[1] == RINGS


def test_one_workbook_holds_all_three(cli):
    def cells(text):
        return [line.split(",") for line in text.splitlines()]

    spans = [["From", "To", "km"], ["Ely", "Rye", 40]]
    sheets = {"Orders": cells(TRAFFIC), "Prices": cells(priced()), "Rings #1": cells(installed()), "Map": spans}
    Path("b.xlsx").write_bytes(workbook(**sheets))
    assert "a cost of 19000" in cli("solve b.xlsx --ring-types b.xlsx --existing b.xlsx --output r.json").out
    Path("b.xlsx").write_bytes(workbook(**sheets, Next=cells(priced(small="12,9000,1"))))
    assert "b.xlsx#Prices" in cli("solve b.xlsx --ring-types b.xlsx").err
    assert cli("verify b.xlsx#1 r.json --require-proof --ring-types b.xlsx#prices --existing b.xlsx#3").status == 0
    assert cli("verify b.xlsx r.json --ring-types b.xlsx#Next --existing b.xlsx").status == 1
    assert 'no sheet "Old"' in cli("solve b.xlsx --ring-types b.xlsx#Old").err
    assert "overwritten" in cli("solve metro --ring-types b.xlsx#Next --assignment b.xlsx").err
    question = pose(sonet.read("b.xlsx"), ring_types="b.xlsx#Next", existing="b.xlsx#Rings #1")
    assert len(question.existing) == 2


def test_mutated_tables_give_equipment_or_a_clear_error(posed):
    rng, endings = random.Random(0), set()
    samples = [("types", each) for each in PRICE_LISTS.values() if isinstance(each, str)]
    samples += [("rings", each) for each in RING_TABLES.values()]
    for _ in range(deep(1500)):
        kind, content = rng.choice(samples)
        try:
            endings.add(bool(posed(**{kind: (content := mutated(rng, content))})))
        except sonet.InputError as refusal:
            assert "\n" not in str(refusal), content
            endings.add(False)
    assert endings == {True, False}
