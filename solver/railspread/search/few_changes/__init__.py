"""Rounds in which changes are counted: they grow past what is allowed, and then the best are chosen.

A change is worth little until it and its neighbours have been retimed, so no single move could tell.
"""

from railspread.search.few_changes.rounds import move_at_rising_price, move_within_limit, within_limit

__all__ = ["move_at_rising_price", "move_within_limit", "within_limit"]
