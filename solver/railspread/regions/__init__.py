"""Divides a network into regions in space and time, whose trains can be changed side by side."""

from railspread.regions.division import Division, Partition
from railspread.regions.kernels import compile_kernels
from railspread.regions.meetings import Meetings, meetings_of
from railspread.regions.views import Views

__all__ = ["Division", "Meetings", "Partition", "Views", "compile_kernels", "meetings_of"]
