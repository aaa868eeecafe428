"""`sonet verify`, `report`, `info`, `example`, `methods` and `compile`."""

import os
import sys
import warnings
from contextlib import suppress
from dataclasses import asdict, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any

from click.exceptions import Exit

import sonet
from sonet.base.errors import InputError, SonetWarning, printable, quoted
from sonet.cli import flags
from sonet.model.settings import Counting, Flag, Reading, TermSettings, picked

if TYPE_CHECKING:
    from sonet.api.verifying import Claim

REJECTED = 1
_NAMES_SHOWN = 30


def verify(
    *,
    source: flags.Source,
    result: flags.Design,
    require_proof: Annotated[
        bool, Flag(None, "Reject unless a certificate proves the verdict, on the right terms.")
    ] = False,
    json: flags.Json = False,
    time_limit: Annotated[float | None, Flag("SECONDS", "[default: 10 plus 20 times the solve's]")] = None,
    terms: TermSettings,
    reading: Reading,
) -> None:
    """Check a design and its certificate against the instance, without any solver.

    --problem, --capacity and the other terms are assertions: a result for other terms is rejected. Once you or
    the instance state any term, the optional ones that you leave out are absent.
    """
    from sonet.api.terms_in_words import in_words
    from sonet.api.verifying import judged
    from sonet.base.exact_json import to_json

    verdict = judged(claim := _claim(source, result, terms, reading), time_limit)
    accepted = (verdict.verified and not verdict.differences) if require_proof else verdict.valid
    if json:
        sys.stdout.write(to_json(asdict(verdict)))
    elif verdict.undecided:
        print("Undecided.", verdict.reason)
    elif not verdict.valid:
        faults = (*verdict.differences, *verdict.faults, in_words(claim.instance, claim.terms))
        print("Rejected.", *map(printable, faults), sep="\n  ")
    elif verdict.differences:
        print("Valid, but for other terms." if accepted else "Rejected: it is for other terms.", verdict.reason)
    elif verdict.verified:
        print("Verified.", verdict.reason)
    else:
        print("Valid, but not a proof." if accepted else "Rejected: not a proof.", verdict.reason)
    if not accepted:
        raise Exit(REJECTED)


def report(
    *,
    source: flags.Source,
    result: flags.Design,
    output: Annotated[str, Flag("PAGE.html", "The page; or PLAN.csv or PLAN.xlsx for the assignment.")],
    terms: TermSettings,
    reading: Reading,
) -> None:
    """Write a result or an assignment as one self-contained HTML page."""
    from sonet.base.files import require_destinations
    from sonet.reporting.report import write_report

    require_destinations([output], [result, *flags.inputs(source, terms)])
    write_report(_claim(source, result, terms, reading), output)


def _claim(source: str, path: str, terms: TermSettings, reading: Reading) -> "Claim":
    """The design is judged on the traffic as it says that it was read, and the asker's terms in the asker's unit."""
    from sonet.api.designs import with_its_reading
    from sonet.api.verifying import claim_of, read_as_stated
    from sonet.instances.reading import reader_of

    read, (design, stated) = reader_of(source), with_its_reading(path, reading["encoding"])
    instance = read_as_stated(read, reading, stated, getattr(design, "instance_hash", None))
    own = instance if reading["unit"] or not stated.get("unit") else None
    # An order book may add up only in some unit. Then the asker has no traffic of their own.
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=SonetWarning):
        own = own or read(**{**instance.read_with, "unit": None})
    return claim_of(own, instance, design, picked(Counting, reading) | terms)


def info(
    *,
    source: flags.Source,
    capacity: Annotated[str | None, Flag("B", "Also show klb, the least number of rings: total demand over B.")] = None,
    fibres: Annotated[str | None, Flag("FILE", "Also show this map, and how it was read.")] = None,
    json: flags.Json = False,
    reading: Reading,
) -> None:
    """Show what an instance holds, and how its file was read."""
    from sonet.api.posing import pose
    from sonet.api.terms_in_words import shown_reading
    from sonet.base.exact_json import to_json
    from sonet.base.units import line_rate_note

    instance = sonet.read(source, **reading)
    facts: dict[str, Any] = {
        "nodes": len(instance.names),
        "demands": len(instance.units),
        "total_demand": instance.total_demand,
        "largest_demand": instance.amount(int(instance.units.max())),
    }
    if capacity is not None or instance.capacity is not None:
        question = pose(replace(instance, split=False, costs=None), "idp", capacity)
        facts |= {"capacity": question.capacity, "klb": question.klb}
        facts |= {"line_rate": question.line_rate} if question.line_rate else {}
        for note in line_rate_note(question.capacity, question.line_rate, instance.unit):
            facts["note"] = note
    facts |= {
        term: getattr(instance, term)
        for term in ("unit", "problem", "max_nodes", "max_rings", "split")
        if getattr(instance, term)
    }
    of_map = {} if fibres is None else _facts_of_map(fibres, instance)
    if json:
        facts |= {"names": instance.names, "hash": instance.digest, "reading": instance.reading}
        sys.stdout.write(to_json(facts | {"warnings": instance.warnings} | ({"map": of_map} if of_map else {})))
        return
    _show_facts(facts | {"names": instance.names} | shown_reading(instance))
    if of_map:
        print()
        reading_of_map = of_map.pop("reading")
        _show_facts({"map": fibres} | {key: value for key, value in of_map.items() if value != []} | reading_of_map)


def _facts_of_map(source: str, instance: "sonet.Instance") -> dict[str, Any]:
    from sonet.base.amounts import exact_sum
    from sonet.instances.maps.reading import read_map
    from sonet.model.fibres import is_joint, sites_of

    found, busy = read_map(source, instance), {end for demand in instance.demands for end in demand[:2]}
    joints = [site for site in sites_of(found.fibres) if is_joint(site)]
    sites = [site for site in sites_of(found.fibres) if not is_joint(site)]
    return {
        "sites": len(sites),
        "spans": len(found.fibres) - len(joints),
        "km": exact_sum(span.km for span in found.fibres),
        "longest_km": max(span.km for span in found.fibres),
        "sites_placed": len(found.positions),
        "further_ducts": joints,
        "without_traffic": [site for site in sites if site not in busy],
        "not_on_the_map": sorted(busy.difference(sites)),
        "reading": dict(found.reading),
    }


def _show_facts(facts: dict[str, Any]) -> None:
    for key, value in facts.items():
        if isinstance(value, list | tuple):
            value = ", ".join(value[:_NAMES_SHOWN]) + ", ..." * (len(value) > _NAMES_SHOWN)
        shown = f"{value:f}" if isinstance(value, Decimal) else printable(str(value))
        print(f"{key.replace('_', ' '):<15} {shown}")


def example(name: Annotated[str, flags.Argument("NAME", "county, crowded, grooming, metro or valley.")]) -> None:
    """Copy a bundled example's files into the current folder."""
    from sonet.base.files import write_atomically
    from sonet.instances.examples import examples, files_of

    if (entry := examples().get(name)) is None:
        raise InputError(f"There is no example {quoted(name)}. The examples are {', '.join(examples())}.")
    contents = {entry.name: entry.read_bytes()} if entry.is_file() else files_of(entry)
    if taken := [each for each in contents if os.path.lexists(each)]:
        raise InputError(f"{taken[0]} is already here, and would be overwritten. Go to another folder.")
    for each, content in contents.items():
        write_atomically(each, content)
    print(f"Wrote {', '.join(contents)}.")


def methods(json: flags.Json = False) -> None:
    """List the methods, and what each supports."""
    from sonet.base.exact_json import to_json
    from sonet.cli import display
    from sonet.registry import METHODS

    if json:
        listed = [{key: value for key, value in vars(method).items() if key != "run"} for method in METHODS.values()]
        sys.stdout.write(to_json({"methods": listed}))
    else:
        display.show_methods(METHODS.values())


def compile(quiet: flags.Quiet = False) -> None:
    """Compile every method and the checker now, so that no later run waits. It suits an image or a CI job."""
    from sonet.api.loaders import compile_everything
    from sonet.cli.progress import live_progress
    from sonet.compiling.cache import cache_folder

    with live_progress(0, shown=not quiet):
        parts = compile_everything()
    print(f"{'Compiled' if parts else 'Nothing was left to compile'}. The code is in {cache_folder()}.")
