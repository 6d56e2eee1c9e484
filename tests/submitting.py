"""Sending solutions to a library, for the tests of libraries."""

CREDITS = {"author": "Group A", "method": "first"}


def verdicts(library, solutions, **options):
    """Submit, and return the word of each verdict."""
    return [
        verdict.verdict for verdict in library.submit(solutions, **CREDITS | options)
    ]
