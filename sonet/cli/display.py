"""What the terminal shows. Users' text is never read as markup, and its control characters are spelled out."""

import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sonet.api.result_in_words import grounds, headline, purchases
from sonet.api.terms_in_words import capacity_in_words, caveats, reading_in_words, sheets_in_words
from sonet.base.amounts import plain
from sonet.base.errors import counted, flag, printable, quoted
from sonet.base.units import measured
from sonet.model.instance import Instance
from sonet.model.labels import capacity_of, cost_label, ring_labels, type_of
from sonet.model.result import Result, Ring

if TYPE_CHECKING:
    from sonet.api.explaining import Explanation
    from sonet.comparison.running import Comparison
    from sonet.comparison.sweeping import SweepRun
    from sonet.registry import Method

_ROWS_SHOWN, _NODES_SHOWN = 40, 60
_COLOURS = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "yellow"}


def show_result(instance: Instance, result: Result) -> None:
    _print(Text(headline(result), style=f"bold {_COLOURS[result.status]}"))
    for sentence in (*grounds(instance, result), *purchases(result)):
        _print(sentence)
    if result.status == "infeasible":
        remedy = "the new spans or the capacity that would work" if result.fibres else "the least capacity that works"
        _print(f"sonet explain gives {remedy}, and the demands at fault.")
    if result.tracebacks:
        _print("A method failed. --traceback shows where, and the result keeps that too.")
    _show_rings(result)
    print(f"Input: {printable(reading_in_words(instance))}")
    for sentence in sheets_in_words(result.read_with):
        _print(sentence)
    _print(f"{f'Found by {result.found_by}. ' if result.found_by else ''}Took {result.seconds:.2f} s.")


def show_explanation(explanation: "Explanation") -> None:
    from sonet.api.explaining import remedy_in_words

    _print(Text(headline(explanation.result), style=f"bold {_COLOURS[explanation.result.status]}"))
    _print(explanation.reason)
    least, result = explanation.min_capacity, explanation.result
    whose = f" of the type {quoted(explanation.ring_type)}" * bool(explanation.ring_type)
    if explanation.new_spans or least is None:
        _print(remedy_in_words(explanation))
    elif not explanation.feasible:
        _print(f"\nThe least capacity{whose} found to work is {measured(least, result.unit)}:")
    elif least < type_of(result, Ring((), least, type=explanation.ring_type)).capacity:
        _print(
            f"\n{'The c' if whose else 'C'}apacity{whose} can fall to {measured(least, result.unit)} at no more cost:"
        )
    else:
        _print(f"\nNo design as cheap was found for any less capacity{whose}:")
    if explanation.design is not None:
        _show_rings(explanation.design)
    if explanation.core:
        _print(f"\nA core of {counted(len(explanation.core), 'demand')} is infeasible even without the others:")
        _show_table(
            ("From", "To", "Demand"), [(u, v, plain(amount)) for u, v, amount in explanation.core], numeric=(2,)
        )
    for claim in explanation.unproved:
        _print(f"Not proved in time: {claim[0].lower()}{claim[1:]}")
    if not explanation.unproved and not explanation.new_spans:
        irreducible = ", and dropping any one demand from the core makes the rest of it feasible" * bool(
            explanation.core
        )
        _print(f"All of this is proved: no smaller capacity would do{irreducible}.")


def show_methods(methods: Iterable["Method"]) -> None:
    rows = [
        (
            method.name,
            " ".join(method.problems),
            " ".join(map(flag, method.variants)),
            method.summary,
            " ".join(map(flag, method.options)),
        )
        for method in methods
    ]
    _show_table(("Method", "Problems", "Variants", "What it does", "Its own flags"), rows)
    _print("Your own function is a method too: give FILE.py:NAME or MODULE:NAME.")


def show_comparison(comparison: "Comparison") -> None:
    from sonet.comparison.pairs import pairs_table, proofs_table
    from sonet.comparison.summary import summary_table

    headings, rows = summary_table(comparison.summary)
    _show_table(headings, rows, numeric=range(1, len(headings)), most=len(rows))
    for headings, rows in (pairs_table(comparison.pairs), proofs_table(comparison.pairs)):
        if rows:
            _show_table(headings, rows, numeric=range(2, len(headings)))
    _print(f"The runs, plots and index.html are in {printable(str(comparison.folder))}.")


def show_sweep(runs: Sequence["SweepRun"], folder: str | None) -> None:
    first, rows = runs[0].result, []
    counts_rings = first.family.cost_noun != "ring"
    for growth, instance, result in runs:
        case = [capacity_in_words(result)] if growth is None else [f"{plain(growth)}%"]
        case += [] if growth is None else [measured(instance.total_demand, result.unit)]
        figures = result.objective, result.lower_bound, *[len(result.rings) or None] * counts_rings
        rows.append([*case, result.status, *("" if each is None else plain(Decimal(each)) for each in figures)])
    headings = ["Capacity"] if runs[0].growth is None else ["Growth", "Traffic"]
    headings += ["Status", f"Best design ({cost_label(first)})", "Lower bound", *["Rings"] * counts_rings]
    _show_table(headings, rows, numeric=range(len(headings)), most=len(rows))
    for sentence in caveats(runs[0].instance, first):
        _print(sentence)
    if not all(run.result.certified for run in runs):
        _print("Some of these bounds rest on a solver's word, without a certificate.")
    if folder is None:
        _print("--output FOLDER keeps the table, a chart and each result.")
    else:
        _print(f"sweep.csv, sweep.png and each result are in {printable(folder)}.")


def _show_rings(result: Result) -> None:
    installed, rows = {ring.name: set(ring.nodes) for ring in result.existing}, []
    has_lengths = any(span.km for span in result.fibres)
    if result.federal_load is not None:
        full = f"{result.federal_load / limit:.0%}" if (limit := result.federal_capacity) else ""
        rows.append(["federal", plain(result.federal_load), full, ""])
    for label, ring in zip(ring_labels(result), result.rings, strict=True):
        own = installed.get(ring.existing or "", ())
        marked = {name: "+" * bool(installed and name not in own) + name for name in ring.nodes}
        sites = [marked.get(site, f"({site})") for site in ring.route or ring.nodes]
        shown = (" > " if ring.route else ", ").join(sites[:_NODES_SHOWN] + ["..."] * (len(sites) > _NODES_SHOWN))
        full, km = f"{ring.load / capacity_of(result, ring):.0%}", [plain(ring.km or Decimal(0))] * has_lengths
        shown += ", linear" * ring.linear
        rows.append([label, *filter(None, [ring.type]), plain(ring.load), full, *km, shown])
    load = f"Load ({result.unit})" if result.unit else "Load"
    keys = ["+ is an ADM to buy"] * bool(installed) + ["a site in brackets has no ADM"] * bool(result.fibres)
    last = ("Route" if result.fibres else "Nodes") + f" ({'; '.join(keys)})" * bool(keys)
    headings = ["Ring", *["Type"] * bool(result.ring_types), load, "Full", *["km"] * has_lengths, last]
    if rows:
        _show_table(headings, rows, numeric=range(len(headings) - 1))


def _show_table(
    headings: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[int] = (), most: int = _ROWS_SHOWN
) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for at, heading in enumerate(headings):
        table.add_column(heading, justify="right" if at in numeric else "left", overflow="fold")
    for row in rows[:most]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    _print(table)
    if len(rows) > most:
        _print(f"... and {len(rows) - most:,} more. --json gives them all.")


def _print(content: str | Text | Table) -> None:
    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 150)
    # Rich would answer a closed pipe with exit status 1, which means something else here.
    with console.capture() as captured:
        console.print(content)
    sys.stdout.write("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))
