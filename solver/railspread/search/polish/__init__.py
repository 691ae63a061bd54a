"""The best times for fixed routes and order, by linear programming."""

from railspread.search.polish.descent import polish

__all__ = ["polish"]
