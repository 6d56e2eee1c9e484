"""The records that we store: manifests, recipes, runs and the files of a library."""

__all__: list[str] = []
