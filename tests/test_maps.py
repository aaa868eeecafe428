"""Reading maps, and the columns that prices and installed rings have on one."""

import json
import warnings
from decimal import Decimal
from pathlib import Path

import networkx
import pandas
import pytest

import sonet
from sonet.api.posing import pose
from sonet.instances.sites import as_cell, path_in
from sonet.instances.tables.workbook import workbook_of

TRAFFIC = sonet.Instance.from_edges([("Ely", "Rye", 3), ("Rye", "Hove", 2)])
SPANS = {("Ely", "Rye", 12), ("Hove", "Rye", Decimal("7.5")), ("Ely", "Hove", 9)}
PLAIN = "a,z,km\nEly,Rye,12\nRye,Hove,7.5\nHove,Ely,9\n"
# A degree of latitude is 111.2 km, and so is one of longitude on the equator.
DEGREES = {"Ely": (5, 0), "Rye": (5, 1), "Hove": (7, 0)}
MEASURED = {("Ely", "Rye", Decimal("111.2")), ("Hove", "Rye", Decimal("248.6")), ("Ely", "Hove", Decimal("222.4"))}
NET2PLAN = (
    '<network>\n<node id="0" name="Ely"/><node id="1" name="Rye"/><node id="2" name="Hove"/><layer id="0">'
    + "".join(
        f'<link originNodeId="{a}" destinationNodeId="{z}" lengthInKm="{km}" capacity="40"/>'
        for a, z, km in [(0, 1, 12), (1, 0, 12), (1, 2, 7.5), (2, 0, 9)]
    )
    + "</layer></network>"
)
BY_THE_KM = [sonet.RingType("T", 9, 100, km_cost=1)]
pytestmark = pytest.mark.filterwarnings("error::sonet.SonetWarning")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def unwarned():
    warnings.simplefilter("ignore", sonet.SonetWarning)


def posed(fibres=PLAIN, instance=TRAFFIC, **tables):
    """Each text, or workbook, becomes a file."""
    terms = {} if "ring_types" in tables else {"capacity": 9}
    for name, content in (tables | {"fibres": fibres}).items():
        terms[name] = content
        if isinstance(content, bytes) or (isinstance(content, str) and "\n" in content):
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
            terms[name] = name
    return pose(instance, "idp", **terms)


def spans(fibres, **settings):
    return {(*sorted(span[:2]), span.km) for span in posed(fibres, **settings).fibres}


def graph(**attributes):
    made = networkx.Graph()
    made.add_nodes_from((site, {"Longitude": x, "Latitude": y}) for site, (x, y) in DEGREES.items())
    made.add_edges_from((a, z, {key: scale * float(km) for key, scale in attributes.items()}) for a, z, km in SPANS)
    return made


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN + "Rye,Ely,12.0\n# both ways\nTotal,,40.5\n",
        "Fibre plant 2027\n\nFrom;To;Length (km);Owner\nEly;Rye;12;us\nRye;Hove;7,5;us\nHove;Ely;9;them\n",
        "Span ID\tSite A\tSite B\tDistance (m)\tLoss (dB/km)\n"
        "7\tEly\tRye\t12000\t0.2\n8\tRye\tHove\t7500\t0.2\n9\tHove\tEly\t9000\t0.3\n",
        "km,source,target\n12,Ely,Rye\n7.5,Rye,Hove\n9,Hove,Ely\n",
        "a,z,length\nEly,Rye,12 km\nRye,Hove,7500 m\nHove,Ely,9km\n",
        "\n".join(networkx.generate_gml(graph(km=1))),
        "\n".join(networkx.generate_graphml(graph(length_m=1000))),
        graph(length_km=1),
        pandas.DataFrame([(a, z, float(km)) for a, z, km in SPANS], columns=["a", "z", "km"]),
        sorted(SPANS),
        "From,To,OTDR length (km)\nEly,Rye,12\nRye,Hove,7.5\nHove,Ely,9\n",
        "From,To,Duct\nEly,Rye,12 km\nRye,Hove,7500 m\nHove,Ely,9 km\n",
        "From,To,Length,Unit\nEly,Rye,12000,m\nRye,Hove,7.5,KM\nHove,Ely,9000,metres\n",
        "Lengths in metres\n\nFrom,To,Length\nEly,Rye,12000\nRye,Hove,7500\nHove,Ely,9000\n",
        "Hub,Spoke,km\nEly,Rye,12\nRye,Hove,7.5\nHove,Ely,9\n",
        json.dumps(networkx.node_link_data(graph(km=1), edges="links"), indent=1),
        "\n".join(networkx.generate_edgelist(graph(km=1))) + "\n",
        "\n".join(networkx.generate_gml(graph(km=1).to_directed())).replace("directed 1", ""),
        "\n".join(networkx.generate_graphml(graph(km=1).to_directed())).replace('"directed"', '"undirected"'),
        NET2PLAN,
        [sonet.Span(*span) for span in SPANS],
    ],
    ids=range(22),
)
def test_one_map_in_many_forms(content):
    assert spans(content) == SPANS


def test_miles_are_converted_and_lengths_rounded_to_the_metre():
    with pytest.warns(sonet.SonetWarning, match="3 spans is rounded to the metre"):
        assert ("Ely", "Rye", Decimal("19.312")) in spans(PLAIN.replace("km", "miles"))


def gnpy(links):
    east = ["Distance (km)", "Fiber type", "lineic att", "Con_in", "Con_out", "PMD", "Cable id"]
    nodes = [["City", "State", "Country", "Region", "Latitude", "Longitude", "Type"]]
    nodes += [[site, "", "UK", "", y, x, "ROADM"] for site, (x, y) in DEGREES.items()]
    above = [["An example"], ["", "", "east cable (from a to z)", *[""] * 6, "west (from z to a"]]
    equipment = [["Node A", "Node Z", "amp type", "att_in", "amp gain"], ["Ely", "Rye", "std", 0, 20]]
    service = [["route id", "Source", "Destination", "path bandwidth"], [1, "Ely", "Rye", 100]]
    return workbook_of(
        {
            "Nodes": nodes,
            "Links": [*above, ["Node A", "Node Z", *east, *east], *links],
            "Eqpt": equipment,
            "Service": service,
        }
    )


def test_a_gnpy_workbook():
    links = [[a, z, km, "SSMF", Decimal("0.2"), 1, 1, Decimal("0.1"), 7] for a, z, km in sorted(SPANS)]
    assert spans(gnpy(links)) == spans(gnpy([[*row, row[2]] for row in links])) == SPANS
    assert {site: (x, y) for site, x, y in posed(gnpy(links)).positions} == DEGREES
    with pytest.raises(sonet.InputError, match=r'sheet "Links", row 5: .* has two lengths, 12 and 9 km'):
        spans(gnpy([[*row, 9] for row in links]))


@pytest.mark.parametrize(
    "content",
    [
        gnpy([span[:2] for span in SPANS]),
        "\n".join(networkx.generate_gml(graph())),
        "\n".join(networkx.generate_graphml(graph())),
        "A,Z,A lat,A lon,Z lat,Z lon\n"
        + "".join("{},{},{},{},{},{}\n".format(a, z, *DEGREES[a][::-1], *DEGREES[z][::-1]) for a, z, _ in SPANS),
    ],
    ids=range(4),
)
def test_lengths_come_from_degrees_where_none_are_given(content):
    with pytest.warns(sonet.SonetWarning, match="the straight line between its ends is taken as the length of 3 spans"):
        assert spans(content) == MEASURED


def test_other_coordinates_give_no_lengths_and_then_no_price_by_the_km():
    book = workbook_of(
        {"Map": [("a", "z"), *(span[:2] for span in SPANS)], "Sites": [("site", "x", "y"), ("Ely", 1, 2)]}
    )
    assert {km for *_, km in spans(book)} == {0} and posed(book).positions == (("Ely", 1, 2),)
    with pytest.raises(sonet.InputError, match="km_cost, but the map in fibres has no lengths"):
        posed(book, ring_types=[sonet.RingType("T", 9, 1, km_cost=2)])


def test_sndlib_has_lengths_only_where_it_lies_on_the_globe():
    polska, norway = (sonet.read(f"sndlib:{name}", directions="sum") for name in ("polska", "norway"))
    with pytest.warns(sonet.SonetWarning, match="straight line"):
        assert ("Gdansk", "Warsaw", Decimal("273.8")) in spans("sndlib:polska", instance=polska)
    assert {km for *_, km in spans("sndlib:norway", instance=norway)} == {0}


def test_a_loop_needs_no_file():
    numbered = sonet.Instance.from_edges([("n1", "n10", 1), ("n2", "n9", 1)])
    assert [span.a for span in posed("loop", numbered).fibres] == ["n1", "n2", "n9", "n10"]
    assert [span.a for span in posed("Rye > Hove>Bath -> Ely > Rye").fibres] == ["Rye", "Hove", "Bath", "Ely"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (PLAIN.replace("7.5", "-7.5"), r'line 3: the length "-7.5" is negative'),
        (PLAIN + "Rye,Rye,1\n", 'line 5: the span leads from "Rye" to itself'),
        (PLAIN + "Rye,Ely,13\nHove,Rye,7.5\nEly,Hove,9\n", 'line 5: the span "Rye" - "Ely" is 13 km, but 12 km'),
        (PLAIN.replace("Hove,Ely", "Hove,ELY"), '"Ely" and "ELY"'),
        (PLAIN.replace("7.5", "far"), 'line 3: "far" in column "km" is not a number'),
        (PLAIN.replace("7.5", "7,5"), "line 3: 4 cells where 3 are expected"),
        (PLAIN + "Rye,,1\n", "line 5: a span needs a site at both ends"),
        (
            PLAIN.replace("Hove", "Hoev"),
            '"Hove" has traffic, but is not on the map .* nearest spelling there is "Hoev"',
        ),
        (PLAIN.replace("km", "length").replace("12", "120000"), 'line 2: "120000" .* too long to be in km'),
        (PLAIN.replace("km", "demand"), '"demand" would be left out'),
        (PLAIN.replace("km", "Length (nmi)"), r'"Length \(nmi\)" would be left out'),
        ("a,z,km,cost\nEly,Rye,12,5\nRye,Hove,7.5,6\nHove,Ely,9,7\n", '"cost" would be left out'),
        ("a,z,km,status\nEly,Rye,12,live\nRye,Hove,7.5,planned\nHove,Ely,9,live\n", 'line 3: .* says "planned"'),
        ("A,B\nB,C\nC,A\n", 'line 1: "A B" could be a pair of sites, or a header'),
        ("km,Ely,Rye,Hove\nEly,,12,9\nRye,12,,7.5\nHove,9,7.5,\n", "matrix"),
        ('{"type": "FeatureCollection", "features": []}\n', "GeoJSON"),
        ('<?xml version="1.0"?>\n<kml></kml>', "KML"),
        ("graph {\nEly -- Rye\n}", "Graphviz"),
        ("param d :=\nEly Rye 3\n;", "AMPL data"),
        ("a,z,length,unit\nEly,Rye,12,rods\n", 'is in "rods"'),
        ("a,z,km,unit\nEly,Rye,12,m\n", 'is in "km and m"'),
        ("a,z,km,Spare ducts\nEly,Rye,12,4\n", '"Spare ducts" would be left out'),
        ("a,z,km,Duct status\nEly,Rye,12,\nRye,Hove,7.5,Future\n", 'says "Future"'),
        ("a,z,km\n", "has no span"),
        ("Ely,Rye,\nRye,Hove,7.5\nHove,Ely,9\n", "line 1: this looks like"),
        ("\n".join(networkx.generate_gml(graph(km=-1))), r"edge 1: the length .* is negative"),
        ("\n".join(networkx.generate_gml(graph(km=1, weight=2))), '"weight" would be left out'),
        ("Ely > Rye", "three sites or more"),
        ([("Ely", "Rye", -1)], "Entry 1 of fibres: the length"),
    ],
    ids=range(29),
)
def test_a_bad_map_gets_an_error_with_its_place(content, said):
    with pytest.raises(sonet.InputError, match=said):
        posed(content)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (PLAIN.replace("km", "length"), "states no unit, and is taken to be in km"),
        (PLAIN.replace("km", "weight"), "states no unit, and is taken to be in km"),
        (PLAIN.removeprefix("a,z,km\n"), "states no unit, and is taken to be in km"),
        (PLAIN.replace("km", "km,fibres").replace("12", "12,48"), 'as many fibres as the rings need, so "fibres"'),
        (PLAIN.replace("km", "km,status") + "Ely,Bath,3,abandoned\n", "left out 1 row"),
    ],
)
def test_what_is_assumed_is_said(content, said):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert (
            spans(
                content.replace("12\n", "12,live\n").replace("7.5\n", "7.5,live\n").replace("9\n", "9,live\n")
                if "status" in content
                else content
            )
            == SPANS
        )
    assert said in str(caught[0].message)


@pytest.mark.parametrize(
    ("cell", "protection"),
    [
        ("", "upsr"),
        ("SNCP", "upsr"),
        ("BLSR", "blsr2"),
        ("MS-SPRing", "blsr2"),
        ("2F-BLSR", "blsr2"),
        ("BLSR/4", "blsr4"),
    ],
)
def test_a_price_list_has_a_protection_and_a_price_by_the_km(cell, protection):
    (kind,) = posed(ring_types=f"Type,Line rate,ADM price,Cost per km,Protection\nT,48,$900,$2.50,{cell}\n").ring_types
    assert (kind.km_cost, kind.protection) == (Decimal("2.5"), protection)


@pytest.mark.parametrize(
    ("fibres", "column", "row", "said"),
    [
        (None, "protection", "T,48,9,blsr2", '"T" is a BLSR, so it needs a map'),
        (None, "km_cost", "T,48,9,2", '"T" has a km_cost, so it needs a map'),
        (PLAIN, "protection", "T,48,9,1+1", r'line 2, column "protection": the protection is upsr .* not "1\+1"'),
        (PLAIN, "scheme", "T,48,9,BLSR", 'line 2: "BLSR" may be a BLSR'),
        (PLAIN, "protection", "OC-48 BLSR,48,9,", "named as a BLSR"),
        (None, "ring_cost", "OC-48 MS-SPRing,48,9,1", "named as a BLSR"),
        (None, "scheme", "T,48,9,BLSR", 'line 2: "BLSR" may be a BLSR'),
        (None, "protection", "T,48,9,shared", 'ignore_column="protection"'),
        (PLAIN, "protection", "T,STM-1,9,blsr2", "none on STM-1"),
    ],
)
def test_no_type_is_taken_for_another_kind(fibres, column, row, said):
    with pytest.raises(sonet.InputError, match=said):
        posed(fibres, ring_types=f"name,capacity,adm_cost,{column}\n{row}\n")


@pytest.mark.parametrize(("capacity", "unit"), [("OC-3", "DS1"), ("STM-1", None), (63, "E1"), (3, "STS-1")])
def test_no_two_fibre_blsr_has_an_odd_number_of_slots(capacity, unit):
    terms = {"capacity": capacity, "unit": unit, "fibres": "loop"}
    with pytest.raises(sonet.InputError, match="no even number"):
        pose(TRAFFIC, **terms, protection="blsr2")
    assert pose(TRAFFIC, **terms, protection="blsr4") != pose(
        TRAFFIC, **terms | {"capacity": "OC-12"}, protection="blsr2"
    )


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("ring,type,node\nW,OC-12,Ely\n", "may not hold capacity"),
        ("ring,node,protection\nW,Ely,BLSR\n", "called a BLSR"),
        ("ring,node\nW,ely\n", '"Ely" and "ely"'),
    ],
)
def test_an_installed_ring_is_not_taken_for_another(table, said):
    with pytest.raises(sonet.InputError, match=said):
        posed(None, existing=table)


@pytest.mark.usefixtures("unwarned")
def test_merged_names_reach_the_map_and_the_installed_rings(read):
    instance = read("From,To,Demand\nEly,Rye,3\nRye,Hove,2\n", names="merge")
    question = posed(PLAIN.upper(), instance, existing="ring,node,route\nW,ely,ely > rye > hove.\n")
    assert question == posed(PLAIN, instance, existing="ring,node,route\nW,Ely,Ely > Rye > Hove\n")


@pytest.mark.usefixtures("unwarned")
@pytest.mark.parametrize("place", [{}, {"lat": 0, "lon": 0}, {"lat": float("nan"), "lon": float("nan")}])
def test_a_site_needs_coordinates_only_for_a_price_by_the_km(place):
    made = graph()
    made.nodes["Rye"].clear()
    made.nodes["Rye"].update(place)
    text = "\n".join(networkx.generate_gml(made))
    assert {km for *_, km in spans(text)} == {0}
    with pytest.raises(sonet.InputError, match='"Rye" has no coordinates'):
        posed(text, ring_types=BY_THE_KM)


def test_a_repeated_or_missing_label_renames_only_its_own_site():
    labels = ['label "Ely"', 'label "Rye"', 'label "Hove"', 'label "Joint"', 'label "Joint"', 'label "6"', ""]
    nodes = "".join(f"node [ id {at} {label} ]\n" for at, label in enumerate(labels))
    edges = "".join(f"edge [ source {at} target {(at + 1) % 7} ]\n" for at in range(7))
    assert {*posed(f"graph [\n{nodes}{edges}]").sites} == {*DEGREES, "Joint (id 3)", "Joint (id 4)", "6", "id 6"}


@pytest.mark.usefixtures("unwarned")
def test_the_links_of_an_sndlib_file():
    nodes = "".join(f"{site} ( {x}.5 {y} )\n" for site, (x, y) in DEGREES.items())
    links = "".join(f"L ( {a} {z} ) 0 0 0 0 ( 155 3 )\n" for a, z, _ in SPANS)
    nodes_in_xml = "".join(
        f'<node id="{site}"><coordinates><x>{x}.5</x><y>{y}</y></coordinates></node>'
        for site, (x, y) in DEGREES.items()
    )
    links_in_xml = "".join(f"<link><source>{a}</source><target>{z}</target></link>" for a, z, _ in SPANS)
    xml = f"<network>\n<nodes>{nodes_in_xml}</nodes><links>{links_in_xml}</links></network>"
    assert spans(f"NODES (\n{nodes})\nLINKS (\n{links})\n") == spans(xml) == MEASURED


@pytest.mark.usefixtures("unwarned")
@pytest.mark.parametrize(
    ("rows", "cost"),
    [
        ("A,B,12,\nA,B,12,", 224),
        ("A,B,30,\nA,B,12,\nB,A,15,", 227),
        ("A,B,12,north\nB,A,12,south", 224),
        ("A,B,12,\nB,A,12,", None),
        ("A,B,12,\nB,A,12,\nA,B,14,\nB,A,14,", 226),
    ],
)
def test_two_ducts_give_two_sites_a_ring_of_their_own(rows, cost):
    Path("map.csv").write_text(f"a,z,km,duct\n{rows}\n")
    instance = sonet.Instance.from_edges([("A", "B", 5)])
    result = sonet.solve(instance, fibres="map.csv", ring_types=BY_THE_KM, output="result.json")
    assert (
        result.objective == cost
        and sonet.verify(instance, "result.json", ring_types=BY_THE_KM, fibres="map.csv").verified
    )
    if cost:
        sonet.write_assignment(result, "plan.xlsx")
        assert sonet.verify(instance, "plan.xlsx").objective == cost
        installed = [("W", "T", ["A", "B"], [], ["B", "A"])]
        assert sonet.solve(instance, fibres="map.csv", ring_types=BY_THE_KM, existing=installed).objective == 0


@pytest.mark.usefixtures("unwarned")
def test_info_shows_the_map(cli):
    Path("t.csv").write_text("source,target,demand\nEly,Rye,3\nRye,Deal,1\n")
    Path("map.csv").write_text(PLAIN + "Ely,Rye,14\n")
    shown = json.loads(cli("info t.csv --fibres map.csv --json").out)["map"]
    assert [shown[key] for key in ("sites", "spans", "km", "not_on_the_map")] == [3, 4, 42.5, ["Deal"]]
    assert '"km": length' in cli("info t.csv --fibres map.csv").out


MESH = PLAIN + "Ely,Bath,1\nBath,Rye,1\n"


def test_an_existing_ring_has_its_route_on_any_row_and_on_a_loop_needs_none():
    table = "ring,node,route\nW,Ely,\nW,Rye,Ely > Bath > Rye\n"
    assert posed(MESH, existing=table).existing[0].route == ("Ely", "Bath", "Rye")
    assert posed(MESH, existing=table) == posed(MESH, existing=table.replace("Ely,", 'Ely,"Rye, Bath, Ely, Rye"'))
    assert posed(None, existing=table).existing == (sonet.ExistingRing("W", None, ("Ely", "Rye")),)
    assert {*posed(PLAIN, existing="ring,node\nW,Ely\n").existing[0].route} == {"Ely", "Rye", "Hove"}


@pytest.mark.parametrize(
    ("first", "second", "said"),
    [
        ("", "", 'line 2: the existing ring "W" needs a route'),
        ("", "Ely > Bath > Hove", 'line 3: .* from "Bath" to "Hove", where the map has no span'),
        ("", "Ely > Bath > Rye", 'line 3: .* has an ADM at "Hove", which its route does not pass'),
        ("Ely > Rye > Hove > Rye", "", 'line 2: .* passes "Rye" twice'),
        ("Ely > Rye > Hove", "Ely > Bath > Rye > Hove", "line 3: .* has another route here than above"),
    ],
)
def test_a_bad_route_gets_an_error_with_its_line(first, second, said):
    with pytest.raises(sonet.InputError, match=said):
        posed(MESH, existing=f"ring,node,route\nW,Ely,{first}\nW,Hove,{second}\n")


def test_any_names_survive_in_a_route():
    names = ["a>b", '"quoted"', "x, y", "A - B", "-", "tail-", 'in "the" middle', "=1+1", "\u2192"]
    assert all(path_in(as_cell(turned)) == turned for at in range(len(names)) if (turned := names[at:] + names[:at]))
