"""Grids of gases, solved in parallel and gathered into a labelled Dataset.

`sweep` does it all. Its parts serve a caller that wants progress or partial results: make a `Grid`,
get its points from `solve_points` or `solve_point`, and `assemble` any subset of them.
"""

from physics.sweeps.dataset import assemble
from physics.sweeps.entry import sweep
from physics.sweeps.grid import Grid
from physics.sweeps.maps import absorption_map
from physics.sweeps.point import Point, solve_point
from physics.sweeps.running import solve_points

__all__ = ["Grid", "Point", "absorption_map", "assemble", "solve_point", "solve_points", "sweep"]
