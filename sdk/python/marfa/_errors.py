"""What goes wrong, in the command line's words."""

import logging
import signal
import threading
import warnings

Messages = list[tuple[int, str]]  # each with its severity

_logger = logging.getLogger("marfa")


class BadInput(ValueError):
    """A file or a setting is at fault: what the command line gives status 2 for."""

    __module__ = "marfa"


class FitError(RuntimeError):
    """A fit did not converge, or the spectrum does not determine its parameters."""

    __module__ = "marfa"


class MarfaWarning(UserWarning):
    """The result was computed, but may not be what was meant."""

    __module__ = "marfa"


def signal_state() -> tuple[bool, bool]:
    """For src/signals.hpp: whether this thread runs handlers, and whether Ctrl-C's is Python's."""
    is_main = threading.current_thread() is threading.main_thread()
    return is_main, signal.getsignal(signal.SIGINT) is signal.default_int_handler


def report(messages: Messages, depth: int) -> None:
    """Passes on a call's messages. The user's code is `depth` frames above the caller."""
    for severity, message in messages:
        level = (logging.DEBUG, logging.INFO, logging.WARNING)[severity]
        if level == logging.WARNING:
            warnings.warn(message, MarfaWarning, stacklevel=depth + 2)
        else:
            _logger.log(level, "%s", message)
