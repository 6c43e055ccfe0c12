"""Queues of packets, served slot by slot by a policy."""
