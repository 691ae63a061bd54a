"""Runs the search on Ray: actors, batches, run folders, jobs and nightly runs."""
