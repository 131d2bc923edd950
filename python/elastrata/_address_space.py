"""OpenBLAS maps a buffer for each core as it loads, and if `ulimit -v` leaves no room it tries for ever."""

import contextlib
import math
import os
import resource
from collections.abc import Iterator
from pathlib import Path

# As in src/numerics/address_space.cpp, which takes over once the module is loaded.
_BUFFER = 129 << 20
_THREAD = 2 * _BUFFER + (72 << 20)
_LIBRARIES = 128 << 20


def _bytes_left() -> float:
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    if all(limit == resource.RLIM_INFINITY for limit in limits):
        return math.inf
    pages = Path("/proc/self/statm").read_text().split()
    mapped = [int(pages[field]) * resource.getpagesize() for field in (0, 5)]
    pairs = zip(limits, mapped, strict=True)
    return min(limit - used for limit, used in pairs if limit != resource.RLIM_INFINITY)


@contextlib.contextmanager
def room_for_blas() -> Iterator[None]:
    """Libraries that are loaded within it start with no more threads than there is room for."""
    left = _bytes_left() - _LIBRARIES
    if left < _BUFFER:
        raise MemoryError(
            "the limit on address space (ulimit -v or -d) leaves no room for OpenBLAS; "
            f"raise it by at least {math.ceil((2 * _BUFFER - left) / 2**20)} MiB, and by what the job needs"
        )
    given = os.environ.get("OMP_NUM_THREADS")
    wanted = int(given) if given and given.isdecimal() and int(given) > 0 else os.cpu_count() or 1
    affordable = max(left / 2 / _THREAD, 1)
    if wanted <= affordable:
        yield
        return
    os.environ["OMP_NUM_THREADS"] = str(min(int(affordable), len(os.sched_getaffinity(0))))
    try:
        yield
    finally:
        del os.environ["OMP_NUM_THREADS"]
        if given is not None:
            os.environ["OMP_NUM_THREADS"] = given
