"""Reading the ground: rasters as one grid, paths over it, and the survey that a network keeps."""
