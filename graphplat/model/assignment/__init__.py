"""Radios that keep one channel and send when they like: the spectrum, cells, and what a plan retunes."""
