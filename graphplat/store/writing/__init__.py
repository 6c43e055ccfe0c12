"""Writing and erasing in many transactions what appears and vanishes in one."""
