"""How every kernel is compiled: cached on disk, and free of the interpreter's lock."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., object])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F, **options: Any) -> F:
    compiled = numba.njit(**_OPTIONS | options)(function)
    # Numba caches beside the source, or else in the user's cache folder. With neither, compile every time.
    with suppress(RuntimeError):
        compiled.enable_caching()
    return cast(F, compiled)


def brief_kernel(function: F) -> F:
    """One that is done sooner than another thread could be woken, and so keeps the lock."""
    return kernel(function, nogil=False)


def inlined(function: F) -> F:
    """A small helper that is compiled into each kernel that calls it."""
    return kernel(function, inline="always")


@contextmanager
def on_compiling(tell: Callable[[], object]) -> Iterator[None]:
    """Call `tell` whenever a kernel has to be compiled, as opposed to loaded from the cache."""

    class Listener(event.Listener):
        def on_start(self, event: event.Event) -> None:
            tell()

        def on_end(self, event: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
