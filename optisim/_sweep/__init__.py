"""Studies of many runs: the grid, its folder, and where the points run."""
