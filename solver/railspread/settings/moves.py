"""The list of moves. It stands here, below the search, so that settings are checked without loading numba."""

WORK_SHARES = {
    "shift": 1.0,
    "combined_shift": 0.5,
    "order_swap": 2.0,
    "retime": 2.0,
    "reroute": 1.0,
    "reinsert": 2.0,
}
"""Each move's share of the work, before its gains are counted. NAME is a kernel in search/moves/NAME.py."""

MOVES = tuple(WORK_SHARES)
