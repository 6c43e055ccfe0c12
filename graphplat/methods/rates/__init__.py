"""Rate control under a utility: its ladder of levels, and powers that climb the function itself."""
