"""Records of how a timetable really ran: fitting the simulation to them, and replaying them."""

from railspread.records.calibration import calibrate
from railspread.records.replaying import Replay, replay

__all__ = ["Replay", "calibrate", "replay"]
