"""What happens between rounds: the schedule, the best timetables, and the prices of delay."""
