"""Energy-aware project scheduling (MRCPSP-ENERGY).

Instances, a checker, reference solvers and records. The names in ``__all__`` are the
public API. Everything else may change between releases.
"""

import lazy_loader

from psplib_energy import checkout
from psplib_energy.model.version import VERSION

checkout.follow_text_links()

__version__ = VERSION

# `__init__.pyi` lists the public names. Each is imported on first use, so that the
# command line starts quickly and only solving loads numba.
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
