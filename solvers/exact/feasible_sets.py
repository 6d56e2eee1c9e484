"""The feasible-set LP (after Mingozzi et al. 1998), dualised and extended by energy.

Put a price on each job's time such that no set of jobs that can run together is worth
more than a rate Λ. Every period then earns at most Λ, so every schedule has

    energy + Λ · makespan ≥ Σ over jobs of their worth,

where a job's worth is the least (energy + price · duration) of its modes.

The LP only proposes prices. They are rounded to integers and Λ is recomputed exactly,
so that the inequality does not rest on floating point.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.exact import glop
from psplib_energy.solvers.exact.cliques import (
    bit_set,
    conflict_sets,
    least_demands,
    members,
)
from psplib_energy.solvers.exact.envelope import Cut, Envelope
from psplib_energy.solvers.exact.heaviest_set import (
    OUT_OF_NODES,
    heaviest_set,
    root_path,
)
from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.parts.run import Run

MAX_JOBS = 63  # a set of jobs is one signed 64-bit word
SCALE = 1024  # integer prices per unit of energy
_NODES = 300_000
_ROUNDS = 120
_SETS_A_ROUND = 6
_HIGHEST_RATE = 1e9
# A little weight on started jobs makes prices useful for other partial schedules too.
_STARTED_WEIGHT = 0.01


class _Proposal(NamedTuple):
    """Integer prices, and the exact worth of the heaviest set at those prices."""

    prices: Array
    rate: int


class FeasibleSetLP:
    """The LP, with a row for each set of jobs that was found to be worth too much."""

    def __init__(self, run: Run, choices: Sequence[Sequence[int]]) -> None:
        instance = run.instance
        job_count = len(instance.jobs)
        self.run = run
        self.modes = []  # [job][mode]: duration and energy
        for job, own in zip(instance.jobs, choices, strict=True):
            modes = [job.modes[index] for index in own]
            self.modes.append(
                [(mode.duration, instance.energy_of(mode)) for mode in modes]
            )
        self.capacities = np.array(instance.capacities, np.int64)
        self.demands = least_demands(instance, choices)
        self.job_bits = 1 << np.arange(job_count, dtype=np.int64)
        conflicts = np.array(conflict_sets(instance, self.demands), np.int64)
        self.compatible = (conflicts[:, None] & self.job_bits) == 0  # [job, job]
        np.fill_diagonal(self.compatible, False)

        self.solver = glop.new_solver(run)
        self.rate = self.solver.NumVar(0, 0, "")
        self.prices = [glop.non_negative(self.solver) for _ in range(job_count)]
        self.worth = [glop.non_negative(self.solver) for _ in range(job_count)]
        self.known_sets: set[int] = set()
        for index in range(job_count):
            self._add_job(index)

    def _add_job(self, job: int) -> None:
        """Limit a job's worth by each of its modes, and its price by a first set."""
        for duration, energy in self.modes[job]:
            terms = [(self.worth[job], 1), (self.prices[job], -duration)]
            glop.add_at_most(self.solver, terms, energy)
        if any(duration for duration, _ in self.modes[job]):
            self._add_set([job], preference=range(len(self.modes)))
        else:
            self.prices[job].SetUb(0)

    def _add_set(self, jobs: list[int], preference: Sequence[int]) -> bool:
        """Limit the worth of a set, filled up with whatever else fits.

        False if that limit is there already.
        """
        free = self.capacities - self.demands[jobs].sum(axis=0)
        can_join = self.compatible[jobs].all(axis=0) & self._fitting(free)
        for job in preference:
            if can_join[job]:
                jobs.append(job)
                free -= self.demands[job]
                can_join &= self.compatible[job] & self._fitting(free)
        bits = bit_set(jobs)
        if bits in self.known_sets:
            return False
        self.known_sets.add(bits)
        set_worth = [(self.prices[job], 1) for job in jobs]
        glop.add_at_most(self.solver, [(self.rate, -1), *set_worth], 0)
        return True

    def _fitting(self, free: Array) -> Array:
        """[job]: whether it fits into the free capacity."""
        return np.asarray((self.demands <= free).all(axis=1), bool)

    def _heavy_sets(self, prices: Array, ranking: Array) -> tuple[int, list[list[int]]]:
        """The worth of the heaviest set, and some heavy sets met on the way to it."""
        priced = ranking[: np.count_nonzero(prices)]
        among_priced = self.compatible[np.ix_(priced, priced)]
        compatible = among_priced @ self.job_bits[: len(priced)]
        path = root_path(len(priced), self.capacities)
        found = np.zeros(_SETS_A_ROUND, np.int64)
        weight = heaviest_set(
            prices[priced], compatible, self.demands[priced], path, found, _NODES
        )
        sets = [priced[list(members(bits))].tolist() for bits in found.tolist() if bits]
        return weight, sets

    def _integer_prices(self) -> Array:
        """The LP's prices, rounded down to 1 / SCALE."""
        values = [price.solution_value() for price in self.prices]
        proposed = np.nan_to_num(np.array(values, np.float64))
        # No price can pass the rate. Holding the LP to that keeps every sum of prices
        # within 64 bits.
        limited = np.clip(proposed, 0, self.rate.ub())
        return (limited * SCALE + 1e-6).astype(np.int64)

    def _propose(self) -> _Proposal | None:
        """Solve and add rows until no set is worth too much, or the rounds run out."""
        proposal = None
        for _ in range(_ROUNDS):
            if not self.run.remaining() or self.solver.Solve() != glop.OPTIMAL:
                break
            prices = self._integer_prices()
            allowed = self.rate.solution_value() * SCALE + 0.5
            dearest_first = np.argsort(-prices, kind="stable")
            weight, sets = self._heavy_sets(prices, dearest_first)
            if weight == OUT_OF_NODES:
                break
            proposal = _Proposal(prices, weight)
            violated = [jobs for jobs in sets if prices[jobs].sum() > allowed]
            added = [self._add_set(jobs, dearest_first.tolist()) for jobs in violated]
            if not any(added):
                break
        return proposal

    def worth_at(self, prices: Array) -> list[int]:
        """Each job's worth at these prices, in 1 / SCALE units of energy."""
        return [
            min(SCALE * energy + price * duration for duration, energy in modes)
            for modes, price in zip(self.modes, prices.tolist(), strict=True)
        ]

    def tighten(self, envelope: Envelope) -> None:
        """Add lines to the envelope wherever it is lowest."""
        goal = self.solver.Objective()
        goal.SetMaximization()
        for worth in self.worth:
            goal.SetCoefficient(worth, 1)
        most_energy = max(energy for modes in self.modes for _, energy in modes)
        steepest = 1000.0 * (most_energy + 1)
        self.rate.SetBounds(0, min(steepest, _HIGHEST_RATE))

        def add_line_at(makespan: int) -> bool:
            goal.SetCoefficient(self.rate, -makespan)
            proposal = self._propose()
            if proposal is None:
                return False
            prices, rate = proposal
            envelope.add_line(sum(self.worth_at(prices)), rate, SCALE)
            weights = {job: price for job, price in enumerate(prices.tolist()) if price}
            envelope.cuts.append(Cut(weights, rate))
            return True

        envelope.raise_lowest(add_line_at)

    def prices_for(
        self, rate: int, started: int, running: Mapping[int, int]
    ) -> Array | None:
        """Prices with Λ ≤ ``rate`` that suit a partial schedule.

        ``started`` is a bit set of jobs, and ``running`` gives their time left.
        """
        goal = self.solver.Objective()
        goal.Clear()
        goal.SetMaximization()
        self.rate.SetBounds(rate / SCALE, rate / SCALE)
        for job, (worth, price) in enumerate(zip(self.worth, self.prices, strict=True)):
            goal.SetCoefficient(worth, _STARTED_WEIGHT if started >> job & 1 else 1)
            goal.SetCoefficient(price, running.get(job, 0))
        proposal = self._propose()
        if proposal is None:
            return None
        if proposal.rate <= rate:
            return proposal.prices
        return proposal.prices * rate // proposal.rate
