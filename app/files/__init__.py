"""The files that users bring and take. An export records its parameters, units and version."""
