"""Arguments and flags that several commands share, and making a command of an annotated function."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple, get_args, get_origin, is_typeddict

import click

from sonet.base.errors import flag
from sonet.model.settings import Flag, flags_of


class Argument(NamedTuple):
    metavar: str
    help: str


SEVERAL = "Each flag of this group takes several values."
Source = Annotated[str, Argument("INSTANCE", "A file, - for standard input, an example's name, or sndlib:NAME.")]
Design = Annotated[str, Argument("RESULT", "A result (.json), an assignment (.csv, .xlsx), or a solver's solution.")]
TimeLimit = Annotated[float, Flag("SECONDS", "Wall time allowed.")]
Threads = Annotated[int | None, Flag("N", "Cores to keep busy. [default: all, up to 8]")]
Seed = Annotated[int, Flag("S", "For the random choices.")]
Json = Annotated[bool, Flag(None, "Print one JSON object.")]
Quiet = Annotated[bool, Flag(None, "Show no progress.")]


def inputs(source: str, terms: Mapping[str, Any]) -> list[str]:
    """The files that a command reads, and so must not write."""
    return [source, *filter(None, map(terms.get, ("ring_types", "existing", "fibres", "hubs")))]


def command_of(function: Callable[..., None]) -> click.Command:
    """A parameter typed as a group of settings becomes that group's flags, and gets their values as a dict."""
    parameters, groups, about = list[click.Parameter](), {}, [inspect.getdoc(function) or ""]
    for name, parameter in inspect.signature(function).parameters.items():
        takes_several = SEVERAL in get_args(parameter.annotation)
        group = get_args(parameter.annotation)[0] if takes_several else parameter.annotation
        if is_typeddict(group):
            groups[name] = flags_of(group)
            for each, (kind, rule) in groups[name].items():
                parameters.append(_option(each, kind, rule._replace(repeats=rule.repeats or takes_several), None))
            continue
        kind, rule = get_args(parameter.annotation)
        kind = get_args(kind)[0] if type(None) in get_args(kind) else kind
        if isinstance(rule, Argument):
            count = -1 if get_origin(kind) is list else 1
            parameters.append(click.Argument([name], metavar=rule.metavar, nargs=count, required=True))
            about.append(f"{rule.metavar}: {rule.help}")
        else:
            parameters.append(_option(name, kind, rule, parameter.default))

    def gathering(**given: Any) -> None:
        gathered = {group: {name: given.pop(name) for name in names} for group, names in groups.items()}
        function(**given, **gathered)

    return click.Command(function.__name__, callback=gathering, params=parameters, help="\n\n".join(about))


def _option(name: str, kind: Any, rule: Flag, default: Any) -> click.Option:
    if kind is bool:
        spelling = flag(name) if default is False else f"{flag(name)}/{flag(f'no_{name}')}"
        return click.Option([spelling], is_flag=True, default=default, multiple=rule.repeats, help=rule.help)
    is_list, is_required = get_origin(kind) is list, default is inspect.Parameter.empty
    shown: dict[str, Any] = {} if is_required or default is None else {"default": default, "show_default": True}
    kind = get_args(kind)[0] if is_list else kind
    repeats = is_list or rule.repeats
    return click.Option(
        [flag(name)], type=kind, multiple=repeats, required=is_required, metavar=rule.metavar, help=rule.help, **shown
    )
