"""Run one job at a time, always taking the newest request next."""

import asyncio
from collections.abc import Awaitable, Callable

from physics.sweeps.failures import explain

UNEXPECTED = "The computation failed unexpectedly ({})."


class Latest:
    """Runs `job`, which reads its inputs as it starts, and passes failures to `on_error`."""

    def __init__(self, job: Callable[[], Awaitable[None]], on_error: Callable[[str], None]) -> None:
        self._job = job
        self._on_error = on_error
        self._task: asyncio.Task[None] | None = None
        self.waiting = False

    @property
    def running(self) -> bool:
        """Whether a job is under way."""
        return self._task is not None and not self._task.done()

    def request(self) -> None:
        """Run the job now, or once more after the present run. A drag thus keeps drawing."""
        self.waiting = True
        if not self.running:
            self._task = asyncio.get_running_loop().create_task(self._run())

    def restart(self) -> None:
        """Drop the present run and start again."""
        self.cancel()
        self.request()

    def cancel(self) -> None:
        """Drop the present run and any waiting one."""
        self.waiting = False
        if self._task is not None:
            self._task.cancel()
            self._task = None

    async def _run(self) -> None:
        while self.waiting:
            self.waiting = False
            try:
                await self._job()
            except Exception as error:
                self._on_error(explain(error, UNEXPECTED))
