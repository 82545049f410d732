"""Where a server listens. The health probe needs only this, and so loads no NumPy."""

DEFAULT_PORT = 5006
DEFAULT_ADDRESS = "127.0.0.1"


def variable(name: str) -> str:
    """The environment variable of a setting."""
    return f"POLAR_EXCITONS_{name.upper()}"


def host_of(address: str) -> str:
    """The name under which this machine reaches a server on `address`, as written in a URL."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    return f"[{host}]" if ":" in host else host


def tidy_prefix(text: str) -> str:
    """A sub-path with one slash before each part, and none at the end."""
    return "".join(f"/{part}" for part in text.split("/") if part)
