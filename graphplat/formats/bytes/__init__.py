"""From a path to unpacked UTF-8, within the limits on size."""
