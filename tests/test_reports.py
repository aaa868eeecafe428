"""The pages, as a browser shows them."""

import base64
import os
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import sonet
from tests.truth import solve_until

NAMES = ["<script>document.title='run'</script>", "$a_b^$", '"><img src=x>', "\u6771\u4eac", "{{ 7 * 7 }}", "a\x1bb"]
HOSTILE = replace(sonet.Instance.from_edges([(u, v, 4) for u, v in pairwise(NAMES)]), name="</title><b>")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
PROBE = """<script>addEventListener("load", () => document.body.dataset.seen = [
  [...document.images].filter(image => image.naturalWidth > 0).length, document.scripts.length,
  document.documentElement.scrollWidth <= innerWidth,
  document.querySelectorAll("#sites td:first-child").length])</script>"""


def pictures_in(page):
    return [ElementTree.fromstring(base64.b64decode(data)) for data in re.findall(r'base64,([^"]+)"', page)]


def in_browser(path):
    """Pictures drawn, scripts present, whether it fits the window, and sites listed."""
    if CHROMIUM is None:
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("needs Chromium")
    # The page's own policy would block the probe, and would also hide a name that had become a script.
    path.write_text(re.sub("<meta http-equiv[^>]*>", PROBE, path.read_text("utf-8")), "utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync"
    )
    flags += " --window-size=1000,800 --dump-dom" + " --no-sandbox" * (os.geteuid() == 0)
    command = [CHROMIUM, *flags.split(), f"--user-data-dir={path.parent / 'profile'}", path.as_uri()]
    return re.search(
        'data-seen="([^"]*)"', subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    )[1]


@pytest.mark.parametrize(
    ("instance", "problem", "capacity"),
    [
        (HOSTILE, "srap", 12),
        (HOSTILE, "idp", 8),
        (sonet.generate("geometric-low", 50), "srap", 200),
        (sonet.generate("geometric-low", 500, 1500), "idp", 155),
    ],
    ids=["names srap", "names idp", "50", "500"],
)
def test_a_report_shows_whole_in_a_browser(instance, problem, capacity, tmp_path):
    sonet.report(
        instance, solve_until(lambda event: event.objective, instance, problem, capacity), tmp_path / "page.html"
    )
    assert not re.search(r'(src|href)="(?!data:)|url\(', (tmp_path / "page.html").read_text("utf-8"))
    assert in_browser(tmp_path / "page.html") == f"3,1,true,{len(instance.names)}"


def test_a_comparison_shows_whole_in_a_browser(tmp_path):
    sonet.compare(HOSTILE, "idp", 8, methods=["lee", "euler"], output=tmp_path)
    assert in_browser(tmp_path / "index.html") == "5,1,true,0"


def test_names_stay_text_in_the_page_and_its_drawing(tmp_path):
    sonet.report(HOSTILE, sonet.solve(HOSTILE, "srap", 12), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "&lt;script&gt;" in page and "{{ 7 * 7 }}" in page and "<b>" not in page
    assert {"$a_b^$", '"><img src=x>', "\u6771\u4eac", "a\\x1bb", "Federal ring"} <= set(
        pictures_in(page)[0].itertext()
    )


def test_an_infeasible_report_shows_the_cause_and_the_remedy(cli, tmp_path):
    assert cli("solve grooming --problem srap --report page.html").status == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert all(words in page for words in ("Infeasible", "alone has traffic of", "What would work", 'id="core"'))


def test_a_crowded_network_is_explained_by_its_closest_design(cli, tmp_path):
    cli("solve crowded --report page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "A capacity of 159 would do" in page[: page.index("</section>")]
    assert "159 of 155, 4 too much" in set(pictures_in(page)[0].itertext())


def test_a_priced_report_leads_with_the_order_and_keeps_names_as_text(tmp_path):
    existing = [(NAMES[1], NAMES[0], NAMES[:3]), (NAMES[2], NAMES[0], [NAMES[0], NAMES[5]])]
    result = sonet.solve(HOSTILE, ring_types=[(NAMES[0], 12, 7, 3)], existing=existing[:2])
    sonet.report(HOSTILE, result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.index("To buy") < page.index('id="order"') < page.index('id="changes"') < page.index("Lower bound")
    assert "{{ 7 * 7 }}" in page[page.index('id="order"') : page.index('id="changes"')]
    assert {"$a_b^$", "to buy", "freed"} <= set(pictures_in(page)[0].itertext())
    assert in_browser(tmp_path / "page.html") == "3,1,true,6"


def test_the_grid_has_a_cell_for_each_adm():
    result = sonet.solve(sonet.generate("lee", 10, 40), "idp", 150, method="lee")
    ax = sonet.plot(result, "grid", ax=Figure().add_subplot())
    sites = [label.get_text() for label in ax.get_yticklabels()]
    centres = [path.vertices[:4].mean(axis=0).round().astype(int) for path in ax.collections[0].get_paths()]
    adms = [(column, site) for column, ring in enumerate(result.rings) for site in ring.nodes]
    assert sorted((column, sites[row]) for column, row in centres) == sorted(adms)


def test_a_doctored_result_gets_no_report(tmp_path):
    instance = sonet.read("metro")
    with pytest.raises(sonet.InputError, match="fails verification"):
        sonet.report(instance, replace(sonet.solve(instance), objective=3, lower_bound=3), tmp_path / "page.html")
    assert not list(tmp_path.iterdir())


def test_plot_draws_on_the_axes_given():
    result = sonet.solve(sonet.read("metro"))
    rings, loads, history = Figure().subplots(3)
    assert sonet.plot(result, ax=rings) is rings and len(rings.patches) == 5
    assert [bar.get_width() for bar in sonet.plot(result, "loads", ax=loads).patches] == [
        result.federal_load,
        *(ring.load for ring in result.rings),
    ]
    assert [line.get_ydata()[-1] for line in sonet.plot(result, "history", ax=history).lines] == [4, 4]
