"""From the local spectra of a cloud to what a pulse does to it."""
