"""Interference tracked by each member's power: for fixed or limited powers, and for large networks."""
