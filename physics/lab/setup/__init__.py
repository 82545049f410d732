"""What a lab has: species, lattice, cloud and pulse."""
