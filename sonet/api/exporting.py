"""`sonet.export`."""

from pathlib import Path
from typing import Unpack

from sonet.api.posing import pose
from sonet.base.amounts import Amount
from sonet.base.errors import InputError
from sonet.base.files import PathLike, require_writable, write_atomically
from sonet.exact.assignment.model import Known, assignment_of, require_small_enough
from sonet.model.instance import Instance
from sonet.model.network import Network
from sonet.model.scale import Scale
from sonet.model.settings import Conditions, spelt_out

# PuLP writes twelve significant digits.
_LARGEST_EXACT = 10**12


@spelt_out
def export(
    instance: Instance,
    problem: str | None = None,
    capacity: Amount | None = None,
    *,
    output: PathLike,
    **variants: Unpack[Conditions],
) -> None:
    """Write the MIP as .lp or .mps. Variables go by position in `instance.names` and `instance.demands`, from 1.

    The terms are as for `solve`. Raises `InputError` if the model is too large, or cannot be written.

    >>> sonet.export(sonet.read("metro"), output="model.lp")
    """
    question = pose(instance, problem, capacity, **variants)
    network, suffix = Network.of(question), Path(output).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{output}: a model is written as .lp or .mps.")
    if not network.capacity:
        raise InputError("The capacity is below every demand, so there is no model to write.")
    if network.total + network.capacity >= _LARGEST_EXACT:
        raise InputError("The demands have more digits than a model file keeps. Round them, or use a larger unit.")
    if network.crossing is not None and network.crossing.max() >= _LARGEST_EXACT:
        raise InputError("The costs have more digits than a model file keeps. Round them.")
    require_small_enough(network)
    require_writable(output)
    from sonet.exact.assignment.mip import model_file

    model = assignment_of(network, None, Known(), strengthen=True, resolution=None).model
    write_atomically(output, model_file(model, suffix, float(Scale(question).price_step)))
