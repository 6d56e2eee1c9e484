"""What a file says about a solution besides its schedule."""

from typing import NamedTuple

SINGLE_MODE_SUFFIXES = (".sm", ".rcp")


class Origin(NamedTuple):
    """Kept so that a verdict can name a cause and an export loses nothing.

    None of it is checked.

    Attributes
    ----------
    suffix
        That of the instance's file, such as ``.rcp``.
    project_type
        ``sm`` or ``mm``, from the ``Type`` line of PSPLIB's submission text.
    lists_dummies
        Whether the format always lists the source and the sink.
    kind
        What the makespan is said to be, in Ghent's words: ``optimal``, ``heuristic`` or
        ``upper bound``.
    milliseconds
        The time that it took, as it was written.
    credits
        Pairs of key and value as in the header of a Ghent file, such as ``Author(s)``
        and ``Reference``.
    """

    suffix: str = ""
    project_type: str = ""
    lists_dummies: bool = False
    kind: str = ""
    milliseconds: str = ""
    credits: tuple[tuple[str, str], ...] = ()
