"""Files in and out. What is read passes through `bytes`, `cells` and `columns` to a `network` or a side table."""
