"""Exhaustive search over the channels of a few cells."""
