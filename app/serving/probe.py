"""The container's health check: exits with 0 if the server that the settings name is healthy."""

import sys
from http.client import HTTPConnection, HTTPException

from app.settings import read_settings

TIMEOUT = 8.0


def main() -> int:
    try:
        settings = read_settings({})
        connection = HTTPConnection(f"{settings.host}:{settings.port}", timeout=TIMEOUT)
        connection.request("GET", f"{settings.prefix}/health")
        reply = connection.getresponse()
        print(reply.read().decode(errors="replace"))
    except (OSError, ValueError, HTTPException) as error:
        print(f"no answer from the server: {error}")
        return 1
    return 0 if reply.status == 200 else 1


if __name__ == "__main__":
    sys.exit(main())
