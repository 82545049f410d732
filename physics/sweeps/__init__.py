"""Grids of gases, solved in parallel and gathered into a labelled Dataset."""
