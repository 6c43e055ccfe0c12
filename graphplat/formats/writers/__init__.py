"""From networks, plans and tables to files."""
