"""Da Silva's MIP with quotas and the energy's cost added, for export.

Both are linear in the variables y. A deadline needs no row, since it is the horizon.
"""

import math
from collections import defaultdict

from psplib_energy.model import InputError, Quota
from psplib_energy.model.power import job_cost
from psplib_energy.solvers.parts.windows import overlaps
from psplib_energy.solvers.published.mip_model import Formulation

_LARGEST_EXACT = 2**53  # solvers read each number into a float


class FormulationOverTime(Formulation):
    """Every coefficient is a whole number, and the objective is the integer cost."""

    def _check_exact(self, number: int) -> int:
        if abs(number) > _LARGEST_EXACT:
            raise InputError(
                f"the energy per period of {self.instance.name}, brought to whole "
                "numbers, has more digits than a MIP solver reads",
                "Use coarser units or fewer different durations.",
            )
        return number

    def _add_constraints(self) -> None:
        super()._add_constraints()
        for quota in self.instance.quotas:
            self._keep_quota(quota)

    def _keep_quota(self, quota: Quota) -> None:
        instance = self.instance
        draws = defaultdict(list)  # [interval]: each y with what it draws there
        for mode, _, starts_at in self._all_options():
            if power := instance.scaled_power(mode):
                for start, y in starts_at.items():
                    finish = start + mode.duration
                    for interval, periods in overlaps(quota, start, finish):
                        draws[interval].append((y, power * periods))
        for interval, terms in sorted(draws.items()):
            amounts = [amount for _, amount in terms]
            limit = math.floor((quota.limit(interval) or 0) * instance.power_scale)
            if limit >= min(sum(amounts), (instance.e_max or 0) * instance.power_scale):
                continue
            unit = math.gcd(*amounts)
            row = self.solver.Constraint(-math.inf, self._check_exact(limit // unit))
            for y, amount in terms:
                row.SetCoefficient(y, self._check_exact(amount // unit))

    def _add_objective(self) -> None:
        if not self.run.objective.depends_on_starts:
            super()._add_objective()
            return
        objective = self.solver.Objective()
        for mode, _, starts_at in self._all_options():
            for start, y in starts_at.items():
                cost = job_cost(self.instance, mode, start)
                objective.SetCoefficient(y, self._check_exact(cost))
        objective.SetMinimization()
