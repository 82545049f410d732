"""The gas at rest: Hartree-Fock, density of states and phase boundaries."""
