"""Powers for cells whose channels are settled, from exact gains."""
