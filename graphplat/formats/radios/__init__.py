"""Real radios: the link columns that describe them, antenna pattern files, and measured gains."""
