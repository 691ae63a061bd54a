"""Made-up instances with a valid but tight start timetable. A seed always gives the same instance."""

from railspread.generate.networks import network
from railspread.generate.regions import region
from railspread.generate.stations import station

__all__ = ["network", "region", "station"]
