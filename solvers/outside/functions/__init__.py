"""Python functions as solvers.

`supervision` gives a `Call` to a host and collects what it reports. The host is a
process from `workers`, unless `sharing` finds that the function needs the caller's
own objects; then it is a thread from `threads`. Either runs `calling`.
"""

__all__: list[str] = []
