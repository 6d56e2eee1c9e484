"""The feasible-set LP (after Mingozzi et al. 1998), in its dual form and extended by energy.

Put a price on each job's time such that no set of jobs that can run together is worth more than Λ. Every period
then earns at most Λ, so every schedule has

    energy + Λ · makespan ≥ Σ over jobs of the least (energy + price · duration) of their modes.

The LP only proposes prices. They are rounded to integers and Λ is recomputed exactly, so that the
inequality does not rest on floating point.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from ortools.linear_solver import pywraplp

from psplib_energy.solvers.exact.cliques import conflict_sets, least_demands, members
from psplib_energy.solvers.exact.envelope import Envelope
from psplib_energy.solvers.exact.heaviest_set import heaviest_set
from psplib_energy.solvers.exact.time_energy_lp import add_row, descend, glop
from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.parts.run import Run

MAX_JOBS = 63  # a set of jobs is one signed 64-bit word
SCALE = 1024  # integer prices per unit of energy
_NODES = 300_000
_ROUNDS = 120
_SETS_A_ROUND = 6


class FeasibleSetLP:
    def __init__(self, run: Run, choices: Sequence[Sequence[int]]) -> None:
        instance = run.instance
        count = len(instance.jobs)
        self.run = run
        self.modes = [
            [(job.modes[m].duration, instance.energy_of(job.modes[m])) for m in own]
            for job, own in zip(instance.jobs, choices, strict=True)
        ]
        self.demands = least_demands(instance, choices)
        conflicts = np.array(conflict_sets(instance, self.demands), np.int64)
        self.bits = 1 << np.arange(count, dtype=np.int64)
        self.compatible = (conflicts[:, None] & self.bits == 0) & ~np.eye(
            count, dtype=bool
        )
        self.free = np.tile(np.array(instance.capacities, np.int64), (count + 1, 1))
        self.solver = solver = glop(run)
        self.rate = solver.NumVar(0, 0, "")
        self.prices = [solver.NumVar(0, math.inf, "") for _ in range(count)]
        self.worth = [solver.NumVar(0, math.inf, "") for _ in range(count)]
        self.known: set[int] = set()
        for job, modes in enumerate(self.modes):
            for duration, energy in modes:
                add_row(
                    solver,
                    -math.inf,
                    energy,
                    [(self.worth[job], 1), (self.prices[job], -duration)],
                )
            if any(duration for duration, _ in modes):
                self._add_set([job], range(count))
            else:
                self.prices[job].SetUb(0)

    def _add_set(self, jobs: list[int], preference: Sequence[int]) -> bool:
        """Limit the worth of a set, filled up with whatever else fits. False if that limit is there already."""
        possible = self.compatible[jobs].all(axis=0)
        free = self.free[0] - self.demands[jobs].sum(axis=0)
        possible &= (self.demands <= free).all(axis=1)
        for job in preference:
            if possible[job]:
                jobs.append(job)
                free -= self.demands[job]
                possible &= self.compatible[job] & (self.demands <= free).all(axis=1)
        bits = sum(1 << job for job in jobs)
        if bits in self.known:
            return False
        self.known.add(bits)
        add_row(
            self.solver,
            -math.inf,
            0,
            [(self.rate, -1), *((self.prices[job], 1) for job in jobs)],
        )
        return True

    def _heaviest(self, prices: Array) -> tuple[int, list[list[int]], list[int]]:
        ranking = np.argsort(-prices, kind="stable")
        jobs = ranking[: np.count_nonzero(prices)]
        compatible = self.compatible[np.ix_(jobs, jobs)] @ self.bits[: len(jobs)]
        stack, found = (
            np.zeros((len(jobs) + 1, 3), np.int64),
            np.zeros(_SETS_A_ROUND, np.int64),
        )
        weight = heaviest_set(
            prices[jobs],
            compatible,
            self.demands[jobs],
            self.free,
            stack,
            found,
            _NODES,
        )
        return (
            weight,
            [jobs[list(members(bits))].tolist() for bits in found.tolist() if bits],
            ranking.tolist(),
        )

    def _propose(self) -> tuple[Array, int] | None:
        """Integer prices and their exact Λ, after adding rows until no set is worth too much."""
        proposal = None
        for _ in range(_ROUNDS):
            if (
                not self.run.remaining()
                or self.solver.Solve() != pywraplp.Solver.OPTIMAL
            ):
                break
            proposed = np.array(
                [price.solution_value() for price in self.prices], np.float64
            )
            # No price can pass the rate. Holding the LP to that keeps every sum of prices within 64 bits.
            prices = (
                np.clip(np.nan_to_num(proposed), 0, self.rate.ub()) * SCALE + 1e-6
            ).astype(np.int64)
            allowed = self.rate.solution_value() * SCALE + 0.5
            weight, sets, ranking = self._heaviest(prices)
            if weight < 0:
                break
            proposal = prices, weight
            added = [
                self._add_set(jobs, ranking)
                for jobs in sets
                if prices[jobs].sum() > allowed
            ]
            if not any(added):
                break
        return proposal

    def worth_at(self, prices: Array) -> list[int]:
        """Each job's least energy plus priced duration, in 1 / SCALE units of energy."""
        pairs = zip(self.modes, prices.tolist(), strict=True)
        return [
            min(SCALE * energy + price * duration for duration, energy in modes)
            for modes, price in pairs
        ]

    def tighten(self, envelope: Envelope) -> None:
        """Add lines to the envelope wherever it is lowest."""
        steepest = 1000.0 * max(
            energy + 1 for modes in self.modes for _, energy in modes
        )
        goal = self.solver.Objective()
        goal.SetMaximization()
        for worth in self.worth:
            goal.SetCoefficient(worth, 1)
        self.rate.SetBounds(0, min(steepest, 1e9))

        def at(makespan: int) -> bool:
            goal.SetCoefficient(self.rate, -makespan)
            if (proposal := self._propose()) is None:
                return False
            prices, rate = proposal
            envelope.add_line(sum(self.worth_at(prices)), rate, SCALE)
            envelope.cuts.append(
                (
                    {job: price for job, price in enumerate(prices.tolist()) if price},
                    rate,
                )
            )
            return True

        descend(envelope, at)

    def prices_for(
        self, rate: int, started: int, running: Mapping[int, int]
    ) -> Array | None:
        """Prices with Λ ≤ ``rate`` that suit a partial schedule: its started jobs, and the time
        left of those running.
        """
        goal = self.solver.Objective()
        goal.Clear()
        goal.SetMaximization()
        self.rate.SetBounds(rate / SCALE, rate / SCALE)
        for job, (worth, price) in enumerate(zip(self.worth, self.prices, strict=True)):
            # A little weight on started jobs makes the prices useful for other partial schedules too.
            goal.SetCoefficient(worth, 0.01 if started >> job & 1 else 1)
            goal.SetCoefficient(price, running.get(job, 0))
        if (proposal := self._propose()) is None:
            return None
        prices, weight = proposal
        return prices if weight <= rate else prices * rate // weight
