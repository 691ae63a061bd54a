"""The numbers of the search over whole series."""

# The tables

WIDEST_SERIES_SHIFT = 900
"""To either side in one round, which bounds the tables where the greatest shift is large."""
STRIDES = (1, 2, 3, 5, 6, 10, 15, 20, 30, 60, 120, 300, 900)
"""The tables go by so many steps at a time: the fewest with which they stay within the next two."""
MOST_TABLE_WORK, MOST_CHOICES = 40_000_000, 200_000
"""Holds times shifts, which takes a few seconds; and series times shifts, which bounds the memory."""
FIRST_TABLE_CELLS = 2**22
"""Room for the tables doubles from here until they fit."""
LEAST_CHANGE_COST = 1e-5
"""Where a change is free it costs this much, so that no series moves for nothing."""
MOST_CHANGE_COST_SHARE = 0.5
"""Of a conflict's cost. However many trains a series has, it moves to remove a conflict."""

# The delay that two trains pass to each other

LEAST_PAIR_GRID = 20
"""Seconds between the shifts at which two trains are simulated. Finer ones are interpolated."""
DELAY_GRID, DELAY_REACH = 10, 3600
"""Seconds between two entries of the table of expected waits, and how far it reaches to either side."""
DELAY_CLASSES, LEAST_MEAN_DELAY, DELAY_CLASS_RATIO = 16, 8.0, 1.35
"""Trains are classed by their mean delay, from this many seconds up by this factor to about 12 minutes."""
SAME_PASSAGE = 60
"""Two trains' contacts whose spans of shifts are closer than this are one meeting, with one wait."""
SPACING_REACH = 120
"""Recorded trains enter a headway apart. Two that move this far against each other lose all good of that."""
MOST_MEETINGS = 8
"""Of two trains. Only a period or a long run gives them more than one."""
BLUR = 0.7
"""The spread of the logarithm by which an entry is varied, in a round that explores."""
ROUNDS_PER_PLAIN_ROUND = 4
"""Once the estimate has misled, all but one in so many rounds explore."""

# The moves

LARGEST_SERIES_SET = 48
"""A shift that takes more series along hardly ever gains."""
HOME_CHANCE = 0.15
"""That a series tries its published times, so that groups which gain nothing together go back."""
WHOLE_CHANCE = 0.5
"""That pushed series keep their distance. Otherwise each goes just far enough."""
OTHER_WAY_CHANCE = 0.25
"""That a pushed series goes past the one that pushes it, which changes their order."""
GRIP_CHANCE, GRIP_RANGE = 0.4, 10.0
"""That squeezed series may move along; and by what factor the squeeze that this takes varies."""
AMONG_CHANGED_CHANCE = 0.3
"""With no change to spare, that a move begins at a changed series. The others take the place of one."""
TRIES_TO_MAKE_ROOM = 6
"""Changed series that are sent back, at most, to pay for the new changes of one move."""

# Cooling

SHIFTS_PER_ITERATION = 10
"""An iteration makes so many, which takes about as long as a move of a train."""
SHIFTS_PER_SERIES = 3000
"""In one cooling. Several short ones from different heats beat one long one."""
SAMPLED_SHIFTS = 400
"""Tried first, to learn what a shift usually costs."""
LEAST_HEAT, MOST_HEAT, LAST_HEAT = 0.03, 0.7, 0.01
"""A cooling begins between the first two, times the usual cost, and ends at the third."""
SLICES_PER_COOLING, LONGEST_SHIFT_SLICE = 40, 4000
"""The temperature falls in so many steps at least, and the clock is read after so many shifts at most."""

# Trains and series in one round

SERIES_SHARE = 0.3
"""Of a round in which single trains can change as well. Series need less, as their moves are cheap."""
