"""Load and fault scenarios against a server on loopback. Each is bounded in count and time."""
