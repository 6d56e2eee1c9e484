"""Runs with chosen figures, so that a comparison's can be worked out on paper."""

import psplib_energy as pe


def run(solver, instance, value, seed=0, *, objective="makespan", **fields):
    """A run whose cost is its value. None is a run without a schedule."""
    found = value is not None
    settings = {"objective": objective, "alpha": None, "time_limit": 10.0}
    usual = {
        "fingerprint": "f",
        "settings": settings | fields.pop("settings", {}),
        "status": "feasible" if found else "failed",
        "solution": pe.Solution(instance, (1,), (0,)) if found else None,
        "seconds": 10.0,
    }
    return pe.Result(
        instance,
        solver=solver,
        seed=seed,
        version="1",
        value=value,
        cost=value,
        **usual | fields,
    )


def runs(solver, values, **fields):
    """The runs on the instances p1, p2, ... An item is a value, or a list of them."""
    return [
        run(solver, f"p{number}", value, seed, **fields)
        for number, own in enumerate(values, 1)
        for seed, value in enumerate(own if isinstance(own, list) else [own])
    ]
