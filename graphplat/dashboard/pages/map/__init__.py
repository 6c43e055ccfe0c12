"""The map: what an address asks of it, its canvas, and the panel beside it."""
