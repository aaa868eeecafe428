"""The table of each family's assignment model."""

import numpy as np

from sonet.exact.assignment.federal import FederalModel
from sonet.exact.assignment.fibre import FibreModel
from sonet.exact.assignment.hubs import ChainFibreModel, ChainModel
from sonet.exact.assignment.idp import IdpModel
from sonet.exact.assignment.model import AssignmentModel, Known, Strengthening, ring_counts
from sonet.exact.assignment.srap import SrapModel
from sonet.model.design import Design
from sonet.model.families import FEDERAL, FIBRE, IDP, PRICED, SRAP, Family
from sonet.model.network import Network

MODELS: dict[Family, type[AssignmentModel]] = {
    SRAP: SrapModel,
    IDP: IdpModel,
    PRICED: IdpModel,
    FIBRE: FibreModel,
    FEDERAL: FederalModel,
}


def assignment_of(
    network: Network,
    start: Design | None,
    known: Known,
    strengthening: Strengthening,
    resolution: int | None,
    counts: np.ndarray | None = None,
) -> AssignmentModel:
    counts = ring_counts(network, start, known.cost) if counts is None else counts
    with_hubs = ChainFibreModel if network.fibres else ChainModel
    return (with_hubs if network.has_hubs else MODELS[network.family])(
        network, counts, start, known, strengthening, resolution
    )
