"""Other ways to solve the same problem, which the benchmarks set beside railspread."""
