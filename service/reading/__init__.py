"""Follows what engines publish, and turns it into rankings and notifications. No numba here."""
