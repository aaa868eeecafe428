"""The subcommands, and parsing a command line."""

from collections import Counter

import click

from sonet.base.errors import InputError, flag, warn
from sonet.base.version import VERSION
from sonet.cli import experiments, inspecting, solving
from sonet.cli.flags import command_of
from sonet.model.settings import Equipment, Reading, Tuning, flags_of

_COMMANDS = (
    solving.solve,
    inspecting.verify,
    solving.explain,
    inspecting.report,
    inspecting.info,
    experiments.sweep,
    experiments.compare,
    experiments.generate,
    experiments.export,
    inspecting.example,
    inspecting.methods,
    inspecting.compile,
)


_ABOUT = """Design ring networks, and prove the design optimal or that none exists.

\b
SRAP     SONET ring assignment problem: each site on one ring, fewest rings
IDP      intra-ring design problem: each demand on one ring, fewest ADMs
federal  as SRAP, but with the least traffic between the rings
ADM      add-drop multiplexer: a site needs one for each of its rings
klb      the least number of rings: total demand over capacity, rounded up

Try: sonet solve metro
"""


def application() -> click.Group:
    group = click.Group("sonet", [command_of(function) for function in _COMMANDS], help=_ABOUT)
    return click.version_option(VERSION, message="sonet %(version)s", help="Show the version.")(group)


def invoke(arguments: list[str]) -> int:
    group = application()
    arguments = experiments.spread_lists(arguments)
    _warn_of_repeats(arguments)
    try:
        with group.make_context("sonet", list(arguments) or ["--help"]) as context:
            group.invoke(context)
    except click.exceptions.Exit as ending:
        return ending.exit_code
    except InputError as error:
        if error.result is not None:  # it could not be written
            print(error.result.to_json(), end="", flush=True)
        raise
    except click.ClickException as error:
        known = [name for name in arguments[:1] if name in group.commands]
        raise InputError(f"{error.format_message().rstrip('.')}. See {' '.join(['sonet', *known])} --help.") from None
    return 0


def _warn_of_repeats(arguments: list[str]) -> None:
    flags = Counter(each.partition("=")[0].replace("--no-", "--") for each in arguments if each.startswith("--"))
    repeatable = [flag(name) for name, (_, rule) in (flags_of(Reading) | flags_of(Equipment)).items() if rule.repeats]
    repeatable += map(flag, flags_of(Tuning) if arguments[:1] == ["compare"] else ())
    for name, count in flags.items():
        if count > 1 and name not in (*repeatable, *experiments.LIST_FLAGS.get(arguments[0], ())):
            warn(f"{name} is given {count} times, and only the last counts.")
