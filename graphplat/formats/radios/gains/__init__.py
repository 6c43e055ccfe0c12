"""Measured gains, from a table, a matrix or a k7 trace."""
