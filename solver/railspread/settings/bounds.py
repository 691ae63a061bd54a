"""The range check that all settings share."""

import math

from railspread.errors import InputError


def require_range(name: str, value: float, least: float, most: float, *, whole: bool = False) -> None:
    is_number = isinstance(value, int if whole else int | float) and not isinstance(value, bool)
    if not (is_number and math.isfinite(value) and least <= value <= most):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"setting {name}: {value!r} is not {kind} from {least:g} to {most:g}")
