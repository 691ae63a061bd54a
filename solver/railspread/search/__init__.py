"""The compiled search and the coordination of its trajectories."""
