"""Results as labelled tables: in a notebook, for xarray and for pandas."""
