"""The memetic algorithm under a deadline and quotas.

It shares breeding, prices and the pool with the plain search, and has a loop of its own
so that plain instances compile none of this.
"""

__all__: list[str] = []
