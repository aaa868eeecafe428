"""The exhaustion rule: for each part of an IDP instance, a search finds that no design costs less than claimed."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from sonet.base.machine import usable_cores
from sonet.checker.outcome import Clock, Rejected, integer, objects
from sonet.checker.restated import Restated
from sonet.checker.rules.counting import adm_bound, adms_by_node, rings_after_merging
from sonet.checker.searches.design_search import MOST_RINGS, design_search

_MOST_DEMANDS = 1_000


def check_exhaustion(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    parts = [question] if question.rings_are_limited else question.components()
    claims = objects(certificate, "parts", len(parts), len(parts))
    bounds = [integer(claim.get("bound"), "bound", 0, 2**40) for claim in claims]
    depths = [integer(claim.get("shard_depth"), "shard_depth", 0, 10**6) for claim in claims]
    for number, (part, bound, depth) in enumerate(zip(parts, bounds, depths, strict=True), 1):
        if bound > adm_bound(part) and not _none_within(part, bound - 1, depth, clock):
            raise Rejected(
                f"The search does not rule out {bound - 1} ADMs for part {number}, as the certificate claims."
            )
    return sum(bounds)


def _none_within(part: Restated, limit: int, shard_depth: int, clock: Clock) -> bool:
    rings = min(part.max_rings, limit // 2)  # a ring costs at least two ADMs
    if not part.split:
        rings = min(rings, len(part.edges))
    # A ring that is at most half full and at most half as wide as allowed can merge with another such.
    too_wide = 0 if part.max_nodes == part.nodes else 1 + limit // (part.max_nodes // 2 + 1)
    rings = min(rings, rings_after_merging(part.total, part.capacity) + too_wide)
    if rings > MOST_RINGS or len(part.edges) > _MOST_DEMANDS:
        raise Rejected("The certificate asks for a search over too many rings or demands.")
    shards = usable_cores() if shard_depth else 1
    steps = [
        design_search(part, adms_by_node(part), limit, rings, (shard_depth, shards, shard)) for shard in range(shards)
    ]
    clock.prepare(lambda: steps[0](0))
    survivors: list[bool] = []

    def run(step: Any) -> None:
        if not clock.refutes(step, 20_000):
            survivors.append(True)
            clock.stop()

    with ThreadPoolExecutor(shards) as pool:
        try:
            list(pool.map(run, steps))
        except BaseException:
            clock.stop()  # ends the other shards
            if not survivors:
                raise
    return not survivors
