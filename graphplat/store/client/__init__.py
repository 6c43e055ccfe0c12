"""Reaching a Neo4j server through its driver."""
