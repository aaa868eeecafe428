"""An IDP instance as independent parts, each with its own best design and bound."""

import numpy as np

from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN
from sonet.problems.counting import cost_ceiling, counting_bound
from sonet.problems.idp import least_adms


class Component:
    def __init__(self, network: Network, edges: np.ndarray) -> None:
        """`edges` are the part's positions in the whole instance."""
        self.network = network
        self.edges = edges
        self.least_adms = least_adms(self.network)
        self.bound, self.ceiling = counting_bound(self.network)[0], cost_ceiling(self.network)
        self.design: Design | None = None
        self.cost = NO_DESIGN
        self.shard_depth = 0

    @property
    def wanted(self) -> int:
        return min(self.cost, self.ceiling + 1)

    def consider(self, design: Design) -> None:
        """Keep a design of this part if it is the best so far."""
        ends = np.concatenate([self.network.source[design.item], self.network.target[design.item]])
        cost = len(np.unique(np.tile(design.ring, 2) * self.network.nodes + ends))
        if cost < self.cost:
            self.design, self.cost = design, cost

    def consider_piece_of(self, whole: Design) -> None:
        inside = np.isin(whole.item, self.edges)
        item, ring = np.searchsorted(self.edges, whole.item[inside]), whole.ring[inside]
        self.consider(Design(item, ring, self.network.demand[item] if whole.share is None else whole.share[inside]))


def parts_of(question: Question, network: Network) -> list[Component]:
    """Return the connected components in order of their first demands. A ring limit ties them into one part."""
    if question.max_rings:
        return [Component(network, np.arange(network.items))]
    parts, label = [], network.components()[network.source]
    for each in dict.fromkeys(label.tolist()):
        edges = np.flatnonzero(label == each)
        own = network.with_edges(network.source[edges], network.target[edges], network.demand[edges])
        parts.append(Component(own._replace(split=network.split, max_nodes=min(network.max_nodes, own.nodes)), edges))
    return parts


def assembled(parts: list[Component], split: bool) -> Design | None:
    items, rings, shares = [], [], []
    for number, part in enumerate(parts):
        if part.design is None:
            return None
        items.append(part.edges[part.design.item])
        rings.append(part.design.ring * len(parts) + number)
        shares.append(part.network.demand if part.design.share is None else part.design.share)
    design = Design.shared(np.concatenate(items), np.concatenate(rings), np.concatenate(shares))
    return design if split else Design.whole(design.ring)
