"""Timetables of calls at stations, and the one builder that infers their tracks.

A reader knows its file and nothing of tracks. The builder knows tracks and no file.
"""
