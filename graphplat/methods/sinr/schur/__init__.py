"""Interference tracked exactly by Schur complements: for free powers on up to two thousand links."""
