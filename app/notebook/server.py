"""The server behind `dashboard`. It stops once its input closes, however the kernel has ended."""

import os
import signal
import sys
import threading

from app.serving.server import serve
from app.settings import read_settings


def _stop_with_parent() -> None:
    # Reading sys.stdin would hold its lock, which Python needs in order to exit.
    while os.read(sys.stdin.fileno(), 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    try:
        serve(read_settings({}), open_browser=False)
    except (OSError, ValueError) as error:
        sys.exit(str(error))
