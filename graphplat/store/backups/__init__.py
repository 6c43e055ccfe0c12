"""Everything stored, to and from one file."""
