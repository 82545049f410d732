"""The container's health check: exits with 0 if the server that the settings name is healthy."""

import os
import sys
from http.client import HTTPConnection, HTTPException

from app.endpoint import DEFAULT_ADDRESS, DEFAULT_PORT, host_of, tidy_prefix, variable

TIMEOUT = 8.0


def main() -> int:
    address, port, prefix = (os.getenv(variable(name)) for name in ("address", "port", "prefix"))
    try:
        connection = HTTPConnection(
            f"{host_of(address or DEFAULT_ADDRESS)}:{int(port or DEFAULT_PORT)}", timeout=TIMEOUT
        )
        connection.request("GET", f"{tidy_prefix(prefix or '')}/health")
        reply = connection.getresponse()
        print(reply.read().decode(errors="replace"))
    except (OSError, ValueError, HTTPException) as error:
        print(f"no answer from the server: {error}")
        return 1
    return 0 if reply.status == 200 else 1


if __name__ == "__main__":
    sys.exit(main())
