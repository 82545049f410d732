"""What the solvers return. Nothing here knows which solver it came from."""
