"""Searches in which one decision moves a whole series, on tables of what each two series cost together."""
