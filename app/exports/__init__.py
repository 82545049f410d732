"""The files that users take away. Each records its parameters, units and version."""
