"""Instance checks, solution checks and scores.

Nothing here is shared with the solvers' scheduling code.
"""

__all__: list[str] = []
