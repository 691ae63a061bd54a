"""Kernels for the timetable: runs, timelines, their cost, and the trail that undoes a move."""
