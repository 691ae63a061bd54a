"""Two timetables side by side, the second judged on the tracks and rules of the first."""

from railspread.comparison.variants import Variants, compare_timetables

__all__ = ["Variants", "compare_timetables"]
