"""Users' Cypher and the shipped queries."""
