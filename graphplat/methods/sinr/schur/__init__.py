"""Interference tracked exactly by Schur complements: for free powers on up to a few thousand links."""
