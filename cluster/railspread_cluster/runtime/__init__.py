"""Starts or joins Ray, and runs one search on teams of actors. It knows nothing of files."""
