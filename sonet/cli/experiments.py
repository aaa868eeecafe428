"""`sonet compare`, `sweep`, `generate` and `export`."""

import sys
from typing import Annotated

import sonet
from sonet.base.errors import InputError, counted, flag, printable
from sonet.cli import flags
from sonet.cli.flags import Argument
from sonet.cli.progress import counting_progress
from sonet.model.settings import START_FORMAT, Flag, Reading, TermSettings, Tuning, flags_of

_VALUED_TUNING = [name for name, (kind, _) in flags_of(Tuning).items() if kind is not bool]
# By command, the flags that take several values, as in --method bts dmn2.
LIST_FLAGS = {
    "solve": ("--diversify",),
    "compare": ("--method", "--objective", "--start", "--seed", *map(flag, _VALUED_TUNING)),
    "sweep": ("--capacities", "--growth"),
}


def compare(
    *,
    sources: Annotated[
        list[str], Argument("INSTANCE...", "Instances, folders of them, or the suites goldschmidt, lee and overfull.")
    ],
    method: Annotated[list[str], Flag("NAME...", "See sonet methods; or your own, as FILE.py:NAME.")],
    output: Annotated[str, Flag("FOLDER", "For the runs, table, plots and page. Run again to resume.")],
    terms: TermSettings,
    objective: Annotated[
        list[str] | None, Flag("Z...", "z1 to z5, or FILE.py:NAME, for the methods that take one.")
    ] = None,
    start: Annotated[list[str] | None, Flag("NAME...", "For the methods that take it; cold is none.")] = None,
    seed: Annotated[list[int] | None, Flag("S...", "[default: 0]")] = None,
    time_limit: Annotated[float, Flag("SECONDS", "For each run.")] = 10,
    threads: Annotated[int, Flag("N", "For each run.")] = 1,
    jobs: Annotated[int | None, Flag("N", "Runs at once. [default: cores / threads]")] = None,
    scheduler: Annotated[str | None, Flag("ADDRESS", "Run on this Dask cluster.")] = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
    tuning: Annotated[Tuning, flags.SEVERAL],
    reading: Reading,
) -> None:
    """Run methods x objectives x starts x tuning values x seeds over instances, and set them side by side."""
    from sonet.base.exact_json import to_json
    from sonet.cli import display

    with counting_progress(shown=not quiet) as progress:
        comparison = sonet.compare(
            sources,
            methods=method,
            objectives=objective or (),
            starts=start or (),
            seeds=seed or (0,),
            reading=dict(reading),
            progress=progress,
            output=output,
            time_limit=time_limit,
            threads=threads,
            jobs=jobs,
            scheduler=scheduler,
            **terms,
            **tuning,
        )
    if json:
        sys.stdout.write(to_json({"summary": comparison.summary, "pairs": comparison.pairs}))
    else:
        display.show_comparison(comparison)


def sweep(
    *,
    source: flags.Source,
    capacities: Annotated[list[str] | None, Flag("B...", "Numbers or line rates, such as OC-3 OC-12 OC-48.")] = None,
    growth: Annotated[list[str] | None, Flag("PERCENT...", "By how much every demand grows, such as 0 25 50.")] = None,
    terms: TermSettings,
    method: Annotated[str, Flag("NAME", "See sonet methods; or your own, as FILE.py:NAME.")] = "auto",
    time_limit: Annotated[float, Flag("SECONDS", "For each run.")] = 10,
    threads: flags.Threads = None,
    seed: flags.Seed = 0,
    output: Annotated[str | None, Flag("FOLDER", "For the table, the chart and each run's result.")] = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
    reading: Reading,
) -> None:
    """Show the cost and its bound against the ring capacity, or against traffic growth."""
    from sonet.base.exact_json import to_json
    from sonet.cli import display
    from sonet.comparison.sweep_files import row_of

    instance = sonet.read(source, **reading)
    with counting_progress(shown=not quiet) as progress:
        runs = sonet.sweep(
            instance,
            capacities=capacities or (),
            growth=growth or (),
            method=method,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            output=output,
            progress=progress,
            cost_column=reading["cost_column"],
            **terms,
        )
    if json:
        sys.stdout.write(to_json({"runs": [row_of(run) for run in runs]}))
    else:
        display.show_sweep(runs, output)


def generate(
    kind: Annotated[
        str,
        Argument("SUITE|FAMILY", "goldschmidt, lee or overfull; or geometric or random with -low or -high."),
    ],
    output: Annotated[str, Flag("PATH", "A folder for a suite; a .json, .csv or .xlsx file for a family.")],
    seed: flags.Seed = 0,
    nodes: Annotated[int | None, Flag("N", "For one instance of a family. [default: 25]")] = None,
    demands: Annotated[int | None, Flag("M", "[default: as dense as the suites]")] = None,
) -> None:
    """Write seeded instances that follow the recipes of the literature."""
    from sonet.base.amounts import whole_number
    from sonet.base.files import make_folder
    from sonet.instances.generators.recipes import FAMILIES, SUITES, suite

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
    *,
    source: flags.Source,
    output: Annotated[str, Flag("MODEL.lp|MODEL.mps|PROOF.vipr", "The file to write.")],
    terms: TermSettings,
    start: Annotated[str | None, Flag("NAME|FILE", "With a model: a start, as for solve.")] = None,
    start_output: Annotated[str | None, Flag("FILE", "Write the start here.")] = None,
    start_format: Annotated[str | None, START_FORMAT] = None,
    result: Annotated[str | None, Flag("RESULT.json", "With a proof: use this certificate, and do not solve.")] = None,
    time_limit: Annotated[float | None, Flag("SECONDS", "For finding the proof or the start. [default: 60]")] = None,
    reading: Reading,
) -> None:
    """Write the MIP and a warm start for another solver, or a proof for another checker."""
    from sonet.base.files import require_destinations

    require_destinations([path for path in (output, start_output) if path is not None], flags.inputs(source, terms))
    sonet.export(
        sonet.read(source, **reading),
        output=output,
        start=start,
        start_output=start_output,
        start_format=start_format,
        result=result,
        time_limit=time_limit,
        cost_column=reading["cost_column"],
        **terms,
    )


def spread_lists(arguments: list[str]) -> list[str]:
    """Repeat a list flag before each of its values, which may be parted by spaces or commas."""
    spread, listing = [], None
    for argument in arguments:
        if argument.startswith("--"):
            name, _, value = argument.partition("=")
            listing = name if name in LIST_FLAGS.get(arguments[0], ()) else None
            if listing is None:
                spread.append(argument)
                continue
            argument = value
        spread += [argument] if listing is None else [f"{listing}={value}" for value in argument.split(",") if value]
    return spread
