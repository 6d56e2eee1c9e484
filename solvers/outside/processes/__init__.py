"""Starting a solver's processes, and seeing to it that none outlives its run.

Between us and a solver stands a small Python process, its *keeper*. The keeper holds
the solver's `Family` and ends it when dismissed, or when our end of its standard input
closes, which happens even if we are killed.
"""

__all__: list[str] = []
