"""The railspread command."""
