"""The audit in Cypher."""
