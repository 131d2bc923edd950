"""Loads the compiled module first, to say what to install if it cannot be."""

import importlib
import re

from elastrata._address_space import room_for_blas

# Debian 12's package for each system library that the module links.
PACKAGES = {
    "libopenblas": "libopenblas0-openmp",
    "liblapacke": "liblapacke",
    "libhdf5": "libhdf5-103-1",
    "libfmt": "libfmt9",
    "libhwy": "libhwy1",
    "libtomlplusplus": "libtomlplusplus3",
    "libz": "zlib1g",
    "libgomp": "libgomp1",
    "libmpi": "libopenmpi3",
}


def explain(error: ImportError) -> str:
    """The loader names only the first library that it lacks, so the message lists them all."""
    missing = re.match(r"(\S+): cannot open shared object file", str(error))
    if missing is None:
        return f"the compiled part of elastrata does not load ({error}); build it with: pip install ."
    return (
        f"elastrata needs the system library {missing[1]}. On Debian 12, install it and the others with:\n"
        f"  sudo apt-get install {' '.join(PACKAGES.values())}\n"
        "On another system, build elastrata there from its source: see docs/install.md."
    )


try:
    with room_for_blas():
        _module = importlib.import_module("elastrata._core")
    # In a source folder the name leads to the stubs, which are an empty package.
    if not hasattr(_module, "version"):
        raise ImportError("these are only the sources")
except ImportError as error:
    raise ImportError(explain(error)) from None
