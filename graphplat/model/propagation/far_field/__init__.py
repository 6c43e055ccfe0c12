"""Sums over many senders in close to linear time, where gain is a power law of distance."""
