"""A result, its changes, and its folder."""
