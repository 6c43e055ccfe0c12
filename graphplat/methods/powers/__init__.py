"""Powers for sets that are already chosen."""
