"""Strong pulses: time-dependent Hartree-Fock in real time."""
