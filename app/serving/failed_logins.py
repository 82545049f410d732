"""How long the next login attempt must wait, after those that have failed."""

import time
from collections.abc import Callable

from cachetools import TTLCache

FREE_FAILURES = 5
LONGEST_WAIT = 30.0
# An address comes from a proxy's header, which a client can forge. So all are counted too.
FREE_FAILURES_OF_ALL = 100
LONGEST_WAIT_OF_ALL = 1.0
FORGOTTEN_AFTER = 600.0
_ALL = "all addresses"


class FailedLogins:
    """Past the free failures the wait is 1 s, and doubles with each further one."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        # For each address, the number of failures and the time of the last.
        self._seen: TTLCache[str, tuple[int, float]] = TTLCache(10_000, FORGOTTEN_AFTER, clock)

    def wait(self, address: str) -> float:
        return max(
            self._wait(address, FREE_FAILURES, LONGEST_WAIT),
            self._wait(_ALL, FREE_FAILURES_OF_ALL, LONGEST_WAIT_OF_ALL),
        )

    def record(self, address: str, *, succeeded: bool) -> None:
        if succeeded:
            self._seen.pop(address, None)
            return
        for key in address, _ALL:
            self._seen[key] = self._seen.get(key, (0, 0.0))[0] + 1, self._clock()

    def _wait(self, key: str, free: int, longest: float) -> float:
        count, last = self._seen.get(key, (0, 0.0))
        if count < free:
            return 0.0
        return max(0.0, last + min(2.0 ** min(count - free, 10), longest) - self._clock())
