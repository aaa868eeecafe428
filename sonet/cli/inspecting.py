"""`sonet verify`, `report`, `info` and `methods`."""

import sys
from dataclasses import asdict, replace
from decimal import Decimal
from typing import Annotated, Any

from typer import Exit, Option

import sonet
from sonet.cli import flags
from sonet.model.errors import printable

REJECTED = 1
_NAMES_SHOWN = 30


def verify(
    source: flags.Source,
    result: flags.Design,
    require_proof: Annotated[
        bool, Option("--require-proof", help="Reject unless a certificate proves the verdict.")
    ] = False,
    json: flags.Json = False,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="[default: 10 plus 20 times the solve's]")
    ] = None,
    capacity: flags.Capacity = None,
    max_nodes: flags.MaxNodes = None,
    max_rings: flags.MaxRings = None,
    split: flags.Split = None,
    format: flags.Format = None,
    sheet: flags.Sheet = None,
    demand_column: flags.DemandColumn = None,
    directions: flags.Directions = "max",
    encoding: flags.Encoding = None,
    decimal: flags.DecimalMark = None,
) -> None:
    """Check a design and its certificate against the instance, without any solver."""
    given = dict(locals())
    from sonet.model.files import to_json

    verdict = sonet.verify(flags.read_instance(given), result, **flags.picked(given, *flags.TERMS[1:], "time_limit"))
    accepted = verdict.verified or (verdict.valid and not require_proof)
    if json:
        sys.stdout.write(to_json(asdict(verdict)))
    elif not verdict.valid:
        print("Rejected.", *map(printable, verdict.faults), sep="\n  ")
    else:
        status = (
            "Verified." if verdict.verified else "Valid, but not a proof." if accepted else "Rejected: not a proof."
        )
        print(status, verdict.reason)
    if not accepted:
        raise Exit(REJECTED)


def report(
    source: flags.Source,
    result: flags.Design,
    output: Annotated[str, Option(metavar="PAGE.html", help="The page; or PLAN.csv or PLAN.xlsx for the assignment.")],
    format: flags.Format = None,
    sheet: flags.Sheet = None,
    demand_column: flags.DemandColumn = None,
    directions: flags.Directions = "max",
    encoding: flags.Encoding = None,
    decimal: flags.DecimalMark = None,
) -> None:
    """Write a result as one self-contained HTML page."""
    given = dict(locals())
    from sonet.model.files import require_destinations

    require_destinations([output], [source, result])
    sonet.report(flags.read_instance(given), sonet.Result.load(result), output)


def info(
    source: flags.Source,
    capacity: flags.Capacity = None,
    json: flags.Json = False,
    format: flags.Format = None,
    sheet: flags.Sheet = None,
    demand_column: flags.DemandColumn = None,
    directions: flags.Directions = "max",
    encoding: flags.Encoding = None,
    decimal: flags.DecimalMark = None,
) -> None:
    """Show what an instance holds, and how its file was read."""
    given = dict(locals())
    from sonet.model.files import to_json
    from sonet.model.problem import pose

    instance = flags.read_instance(given)
    facts: dict[str, Any] = {
        "nodes": len(instance.names),
        "demands": len(instance.units),
        "total_demand": instance.total_demand,
        "largest_demand": instance.amount(int(instance.units.max())),
    }
    if capacity is not None or instance.capacity is not None:
        problem = pose(replace(instance, split=False), "idp", capacity)
        facts |= {"capacity": problem.capacity, "klb": problem.klb}
    facts |= {
        term: getattr(instance, term)
        for term in ("problem", "max_nodes", "max_rings", "split")
        if getattr(instance, term)
    }
    if json:
        sys.stdout.write(
            to_json(facts | {"names": instance.names, "hash": instance.digest, "reading": instance.reading})
        )
        return
    names = ", ".join(instance.names[:_NAMES_SHOWN]) + ", ..." * (len(instance.names) > _NAMES_SHOWN)
    for key, value in (facts | {"names": names} | instance.reading).items():
        shown = f"{value:f}" if isinstance(value, Decimal) else printable(str(value))
        print(f"{key.replace('_', ' '):<16}{shown}")


def methods(json: flags.Json = False) -> None:
    """List the methods, and what each supports."""
    from sonet.cli import display
    from sonet.model.files import to_json
    from sonet.registry import METHODS

    if json:
        listed = [{key: value for key, value in vars(method).items() if key != "run"} for method in METHODS.values()]
        sys.stdout.write(to_json({"methods": listed}))
    else:
        display.show_methods(METHODS.values())
