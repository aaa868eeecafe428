"""`sonet.export`."""

from pathlib import Path

from sonet.exact.assignment import Assignment, require_small_enough
from sonet.model.amounts import Amount
from sonet.model.errors import InputError
from sonet.model.files import PathLike, require_writable, write_atomically
from sonet.model.instance import Instance
from sonet.model.network import Network
from sonet.model.problem import pose
from sonet.model.result import NO_DESIGN

# PuLP writes twelve significant digits.
_LARGEST_EXACT = 10**12


def export(
    instance: Instance,
    problem: str | None = None,
    capacity: Amount | None = None,
    *,
    output: PathLike,
    max_nodes: int | None = None,
    max_rings: int | None = None,
    split: bool | None = None,
) -> None:
    """Write the MIP as .lp or .mps. Variables go by position in `instance.names` and `instance.demands`, from 1."""
    network, suffix = (
        Network.of(pose(instance, problem, capacity, max_nodes, max_rings, split)),
        Path(output).suffix.lower(),
    )
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{output}: a model is written as .lp or .mps.")
    if not network.capacity:
        raise InputError("The capacity is below every demand, so there is no model to write.")
    if network.total + network.capacity >= _LARGEST_EXACT:
        raise InputError("The demands have more digits than a model file keeps. Round them, or use a larger unit.")
    require_small_enough(network)
    require_writable(output)
    from sonet.exact.mip import model_file

    write_atomically(
        output, model_file(Assignment(network, None, NO_DESIGN, strengthen=True, resolution=None).model, suffix)
    )
