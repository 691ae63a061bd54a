"""Unattended re-optimisation that starts from what is published, and publishes only checked results."""

from railspread_cluster.nightly.night import run_night
from railspread_cluster.nightly.outcomes import Night, Outcome

__all__ = ["Night", "Outcome", "run_night"]
