"""What numba must be told. It is optional, and is never imported unless the user has done so."""

import collections
import dataclasses
import functools
import sys


def is_jitted(function: object) -> bool:
    return type(function).__module__.startswith("numba.") and hasattr(function, "py_func")


def teach_numba(rates: type) -> None:
    if "numba.extending" in sys.modules:
        _overload(rates)


@functools.cache
def _overload(rates: type) -> None:
    """Compiled code makes a named tuple in place of Rates. numba cannot itself leave out fields of one."""
    from numba.extending import overload

    compiled = collections.namedtuple("Rates", [each.name for each in dataclasses.fields(rates)])  # type: ignore[misc]

    def make(power=0.0, heat=0.0, ionization=0.0, excitation=0.0, helium_ionization=0.0, change=()):  # type: ignore[no-untyped-def]
        return compiled(
            float(power), float(heat), float(ionization), float(excitation), float(helium_ionization), change
        )

    overload(rates, strict=False)(functools.wraps(make)(lambda *_, **__: make))
