"""What the user is told of a computation that gave no result."""

import logging
from concurrent.futures import BrokenExecutor, CancelledError

from physics.advice import RefusalError
from physics.errors import SolverError
from physics.sweeps.worker import WorkerLostError

_log = logging.getLogger(__name__)


def explain(error: BaseException, unexpected: str = "{}") -> str:
    """A refusal's advice or a solver's reason. A bug is logged, and named inside `unexpected`."""
    if isinstance(error, RefusalError):
        return error.advice
    if isinstance(error, SolverError | WorkerLostError) and str(error):
        return str(error)
    if not isinstance(error, BrokenExecutor | CancelledError):  # these befall every point left
        _log.error("A computation failed", exc_info=error)
    return unexpected.format(f"{type(error).__name__}: {error}".removesuffix(": "))
