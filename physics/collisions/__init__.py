"""Collisions, which mean-field theory leaves out."""
