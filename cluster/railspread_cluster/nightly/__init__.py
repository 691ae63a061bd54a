"""Unattended re-optimisation that starts from what is published, and publishes only checked results."""

from railspread_cluster.nightly.night import Night, Outcome, run_night

__all__ = ["Night", "Outcome", "run_night"]
