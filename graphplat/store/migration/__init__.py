"""Formats 1 and 2, which are converted once. Nothing else knows them."""
