"""A package, so that its tests can share one browser that does not outlive them."""
