"""From the search's last timetable to a result that the checker and fresh delays have confirmed."""
