"""The whole numbers in which the solvers count a question's capacity and costs. The checker works out its own."""

from fractions import Fraction
from math import ceil

import numpy as np

from sonet.base import limits
from sonet.base.amounts import EXACT, Cost, floor_units, from_units, tidy
from sonet.model.equipment import price_step
from sonet.model.question import Question


class Scale:
    """Costs count price steps. A price step is the largest amount that divides every cost."""

    def __init__(self, question: Question) -> None:
        instance, self._is_decimal = question.traffic, question.has_decimal_cost
        # Loads are whole units, so rounding the capacity down changes no feasibility test.
        self.capacity = min(floor_units(question.capacity, instance.decimals), 2 * limits.TOTAL_UNITS)
        self.price_step = price_step(question.types_on_sale, question.fibres, question.fees.values())
        self.crossing: np.ndarray | None = None  # by demand: its cost on the federal ring, where that is minimised
        if question.family.weighs_federal:
            costs = instance.costs if question.cost_column and instance.costs else instance
            divisor = int(np.gcd.reduce(costs.units)) or 1
            self.price_step, self.crossing = from_units(divisor, costs.decimals), costs.units // divisor

    def steps(self, cost: Cost) -> int:
        """Rounded up."""
        return ceil(Fraction(cost) / Fraction(self.price_step))

    def cost(self, steps: int) -> Cost:
        """In the user's terms."""
        return tidy(EXACT.multiply(self.price_step, steps)) if self._is_decimal else steps
