"""Paths, and the schedule that carries them."""
