"""A user's function, and how it was given."""

import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass

from psplib_energy.model import InputError


@dataclass(frozen=True)
class Function:
    """A function of a `Search`.

    Attributes
    ----------
    name
        ``module:function``, under which its runs are stored.
    is_named
        Whether it was given by that name, so that another process can import it.
    is_remote
        Whether it is on a cluster, where no caller could see what it changes.
    """

    call: Callable[..., object]
    name: str
    is_named: bool = False
    is_remote: bool = False

    @classmethod
    def of(cls, call: Callable[..., object]) -> "Function":
        """The function that was given as an object."""
        name = getattr(call, "__qualname__", type(call).__name__)
        module = getattr(call, "__module__", type(call).__module__)
        return cls(call, f"{module}:{name}")

    @classmethod
    def named(cls, text: str) -> "Function":
        """Import ``module:function``."""
        module, _, name = text.partition(":")
        # A script's path lacks the working folder, where users keep their solver.
        sys.path.append("")
        try:
            call = getattr(importlib.import_module(module), name)
        except Exception as error:
            raise InputError(
                f"cannot load the solver {text} ({error!r})",
                "Check the module and the name.",
            ) from error
        finally:
            sys.path.pop()
        return cls(call, text, is_named=module != "__main__")
