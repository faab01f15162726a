"""How a long computation tells its caller how far it has come, and how it is stopped."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

Progress = Callable[[int, int], None]
"""Is called with the units of work done and the units in all. It may raise to stop the work."""

_UNITS = 1000


def check_progress(progress: object) -> None:
    """Refuse a ``progress`` argument that is neither ``None`` nor a function."""
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of (done, total), got {progress!r}")


def portion(progress: Progress | None, start: float, stop: float) -> Progress:
    """The callback of a part of the work, which fills the shares ``start`` to ``stop`` of it.

    >>> portion(print, 0.5, 1.0)(1, 2)
    750 1000
    """

    def update(done: int, total: int) -> None:
        if progress is not None:
            share = min(done / total, 1.0) if total else 1.0
            progress(round(_UNITS * (start + (stop - start) * share)), _UNITS)

    return update


def interrupt_kills() -> AbstractContextManager[None]:
    """Let Ctrl-C end the process at once. Python's own handler waits for compiled code."""
    return _interrupt_handler(signal.default_int_handler, signal.SIG_DFL)


def interrupt_raises() -> AbstractContextManager[None]:
    """Undo ``interrupt_kills`` for a short block that must clean up after itself."""
    return _interrupt_handler(signal.SIG_DFL, signal.default_int_handler)


@contextmanager
def _interrupt_handler(usual: Any, wanted: Any) -> Iterator[None]:
    """Replace the ``usual`` handler of Ctrl-C for a block. Any other handler is left alone."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) != usual:
        yield
        return
    signal.signal(signal.SIGINT, wanted)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
