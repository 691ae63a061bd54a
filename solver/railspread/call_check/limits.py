"""The least gap that a pair of trains must keep, and the words for a smaller one."""

from __future__ import annotations

import numpy as np

from railspread.model import Flags, Seconds


def least_gap(seen: Seconds, usual: Seconds | int, given: Seconds, parallel: Flags) -> Seconds:
    """From the least gap of the two lines in the start, and the user's headway for one track, or 0."""
    return np.where(parallel, seen, np.where(given > 0, given, np.clip(seen, 0, usual)))


def too_close(gap: int, least: int, usual: int, given: int) -> str:
    state = f"are {gap} s apart" if gap >= 0 else f"are there together for {-gap} s"
    if least < 0:
        return f"{state}, and in the start for only {-least} s"
    if given:
        inherited = f", and the start has them {least} s apart" if least < given else ""
        return f"{state}; the given headway is {given} s{inherited}"
    if least < usual:
        return f"{state}; in the start, trains of their lines keep at least {least} s there"
    return f"{state}; the headway is {usual} s, and trains of their lines keep it there in the start"
