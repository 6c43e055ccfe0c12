"""Simulations as stored graphs, and back."""
