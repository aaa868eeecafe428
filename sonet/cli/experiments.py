"""`sonet compare`, `generate` and `export`."""

import sys
from typing import Annotated

from typer import Argument, Option

import sonet
from sonet.cli import flags
from sonet.model.errors import InputError, counted, printable

# Flags of compare that take several values, as in --method bts dmn2.
LIST_FLAGS = ("--method", "--objective", "--start", "--seed")


def compare(
    sources: Annotated[list[str], Argument(metavar="INSTANCE|FOLDER|SUITE...")],
    method: Annotated[list[str], Option(metavar="NAME...", help="See sonet methods.")],
    output: Annotated[str, Option(metavar="FOLDER", help="For the runs, table, plots and page. Run again to resume.")],
    problem: flags.ProblemKind = None,
    capacity: flags.Capacity = None,
    objective: Annotated[list[str] | None, Option(metavar="Z...", help="For the methods that take one.")] = None,
    start: Annotated[
        list[str] | None, Option(metavar="NAME...", help="For the methods that take it; cold is none.")
    ] = None,
    seed: Annotated[list[int] | None, Option(metavar="S...", help="[default: 0]")] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each run.")] = 10,
    threads: Annotated[int, Option(metavar="N", help="For each run.")] = 1,
    jobs: Annotated[int | None, Option(metavar="N", help="Runs at once. [default: cores / threads]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    max_nodes: flags.MaxNodes = None,
    max_rings: flags.MaxRings = None,
    split: flags.Split = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
    iterations: flags.Iterations = None,
    swaps: flags.Swaps = None,
    outer_loop: flags.OuterLoop = None,
    tenure: flags.Tenure = None,
    alpha: flags.Alpha = None,
    beta: flags.Beta = None,
    stagnation: flags.Stagnation = None,
    pool_size: flags.PoolSize = None,
    mip_solver: flags.MipSolver = None,
    strengthen: flags.Strengthen = None,
    format: flags.Format = None,
    sheet: flags.Sheet = None,
    demand_column: flags.DemandColumn = None,
    directions: flags.Directions = "max",
    encoding: flags.Encoding = None,
    decimal: flags.DecimalMark = None,
) -> None:
    """Run methods x objectives x starts x seeds over instances, and set them side by side."""
    given = dict(locals())
    from sonet.cli import display
    from sonet.model.files import to_json

    with display.counting_progress(shown=not quiet) as progress:
        comparison = sonet.compare(
            sources,
            methods=method,
            objectives=objective or (),
            starts=start or (),
            seeds=seed or (0,),
            reading=flags.picked(given, *flags.READING),
            progress=progress,
            **flags.picked(given, *flags.TERMS, *flags.TUNING, "output", "time_limit", "threads", "jobs", "scheduler"),
        )
    if json:
        sys.stdout.write(to_json({"summary": comparison.summary}))
    else:
        display.show_comparison(comparison)


def generate(
    kind: Annotated[
        str,
        Argument(
            metavar="SUITE|FAMILY", help="goldschmidt, lee, geometric-low, geometric-high, random-low or random-high."
        ),
    ],
    output: Annotated[
        str, Option(metavar="PATH", help="A folder for a suite; a .json, .csv or .xlsx file for a family.")
    ],
    seed: flags.Seed = 0,
    nodes: Annotated[int | None, Option(metavar="N", help="For one instance of a family. [default: 25]")] = None,
    demands: Annotated[int | None, Option(metavar="M", help="[default: as dense as the suites]")] = None,
) -> None:
    """Write seeded instances that follow the recipes of the literature."""
    from sonet.instances.generating import FAMILIES, SUITES, suite
    from sonet.model.files import make_folder
    from sonet.model.problem import whole_number

    is_one = nodes is not None or demands is not None or output.lower().endswith((".json", ".csv", ".xlsx"))
    if kind in SUITES and not is_one:
        instances = list(suite(kind, whole_number(seed, "--seed", 0)))
        folder = make_folder(output)
        for instance in instances:
            sonet.write(instance, folder / f"{instance.name}.json")
        print(f"Wrote {counted(len(instances), 'instance')} to {printable(output)}.")
        return
    if kind in SUITES and kind not in FAMILIES:
        raise InputError(
            f"{kind} is a suite of fixed sizes. Give --output a folder, or choose a family: {', '.join(FAMILIES)}."
        )
    instance = sonet.generate(kind, 25 if nodes is None else nodes, demands, seed=seed)
    sonet.write(instance, output)
    print(
        f"Wrote {len(instance.names):,} nodes and {len(instance.units):,} demands, "
        f"for capacity {instance.capacity}, to {printable(output)}."
    )


def export(
    source: flags.Source,
    output: Annotated[str, Option(metavar="MODEL.lp|MODEL.mps")],
    problem: flags.ProblemKind = None,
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
    """Write the MIP for another solver."""
    given = dict(locals())
    sonet.export(flags.read_instance(given), **flags.picked(given, *flags.TERMS, "output"))


def spread_lists(arguments: list[str]) -> list[str]:
    """Repeat a list flag before each of its values, which may be parted by spaces or commas."""
    spread, flag = [], None
    for argument in arguments:
        if argument.startswith("--"):
            name, _, value = argument.partition("=")
            flag = name if name in LIST_FLAGS else None
            if flag is None:
                spread.append(argument)
                continue
            argument = value
        spread += [argument] if flag is None else [f"{flag}={value}" for value in argument.split(",") if value]
    return spread
