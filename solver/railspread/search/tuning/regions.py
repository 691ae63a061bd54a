"""The numbers of regions, and of keeping the time limit. A size is a number of sections in the start."""

# Whether and how an instance is divided

NETWORK_TRAINS, MOVES_TO_CONVERGE = 600, 500
"""Fewer trains are divided only if each would get fewer moves than this. Otherwise a race gains more."""
LEAST_TRAINS_PER_REGION = 100
"""A smaller region is mostly border. Further trajectories race on the regions that there are."""
LARGE = 250_000
"""From this size on a result is checked and simulated in parts, and an operated timetable may be divided."""
LARGEST_REGION = 350_000
"""Bounds a worker's memory. Smaller ones would spend more on the trains around them."""
LEAST_MOVING_SHARE = 0.45
"""Of the trains that can move. If more must sit out, there are fewer regions, or none."""
FEWER = 0.6
"""The share of the regions that is then tried next."""
URGENCY_KEPT = 0.5
"""A train's urgency rises by one for each round that it sits out, and so much of it is left after a round."""
URGENCY_OF_FAULT = 3.0
"""For a train that was edited, or whose run is illegal, and half of it for those near one."""

# Rounds

REGION_ROUND_OVER_OVERHEAD = 4
"""Lower than for the whole instance, as borders have to move and prices to be learned."""
MOVES_PER_TRAIN = 25
"""In a round of iterations. Setting a region up takes about as long as five moves for each train."""
MOVES_PER_OPERATED_TRAIN = 6
"""Whole shifts do most there, and are soon at their best, so that moving the borders gains more."""
FIRST_ROUND_SHARE = 0.4
"""Of the time for moves, at most: the first round has only the prices of the start to follow."""
SIMULATING, TAKING_BACK = 0.6, 1.0
"""What a round keeps back for these after its moves, as a multiple of its set-up."""
LEAST_MOVING, FIRST_MOVING = 0.4, 1.6
"""Times its set-up: a region has so long for moves even if its time is gone, or it was all in vain. The first
round of a cold search needs more, to reach every train."""
MENDING_SHARE = 0.5
"""Of a round, for moves to mend published runs that no longer hold. The rest then fall back on the start."""
SEAMS_OVER_SHARE = 1.5
"""Trains that sit out a round of polish are left so many times their share of its time, for their own."""
CLOSING_ROUNDS, MENDING_ROUNDS = 2, 4
"""At most, for the trains that sat out the last round; and if some of their runs are still illegal."""

# The last check

SMALLEST_PART = 60_000
"""Smaller parts would miss too much of the delay that reaches them from afar."""
SAMPLE_PARTS, SAMPLE_PART = 2, 25_000
"""The stress table is twelve simulations, so a large timetable has it from so many parts of this size."""

# The time limit

OVERRUN_SHARE, LEAST_OVERRUN = 0.15, 3.0
"""Reading, checking and writing may take this share of the limit beyond it, or so many seconds."""
PASS_SECONDS = 6e-6
"""For each section: setting it up, simulating it and adding it up, in one round."""
FIRST_PASS = 1.4
"""The first round takes so many times as long, as it simulates the start too."""
SHARED_SECONDS, SERIAL_SECONDS = 11e-6, 5e-6
"""For each section after the search: in the workers together, and in the driver."""
FIRST_COME_FACTOR = 2.0
"""A pass and the workers' part take so much longer if trains are simulated first come, first served."""
EXPORT_SECONDS = 2e-5
"""For each section of a timetable of calls, whose exported file is checked too."""
LEAST_PASSES = 2.0
"""A search is worth making if it has this many times the length of a pass, so that half is for moves."""
SLOWNESS = (0.7, 4.0)
"""Within these bounds, a round shows how much slower than these figures the machine is."""
PLANNED_SLOWNESS = 1.3
"""Is assumed until a round of regions shows it. Polish assumes no more, as loading slows the first round."""
