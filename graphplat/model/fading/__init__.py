"""Fading: how often a transmission that holds on average falls below its threshold."""
