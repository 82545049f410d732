"""Hartree-Fock and TDHF for a gas that is not the same in every direction of its plane."""
