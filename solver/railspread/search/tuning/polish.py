"""The numbers of the polish."""

# The trust region

POLISH_REACH = 360
"""The furthest that one polish moves an event: across all of the default window."""
WIDEST_RADIUS, NARROWEST_RADIUS = 150, 6
"""The first pass crosses much of a window, and the last is fine enough for secants to be nearly exact."""
LEAST_FIRST_RADIUS = 36
"""With only a pass or two, a long step gains more than a fine one."""
SPREAD_SHRINK, DELAY_SHRINK = 3.0, 1.6
"""The most that the radius falls by in a pass. A gradient holds over a shorter way than secants do."""
HASTE = 1.25
"""It may fall so much faster where time is short."""
MOMENTUM = 0.4
"""The share of a pass's gradient that it takes from those before, which evens out their noise."""

# The programme

MOST_SECTIONS = 16_000
"""In one programme, as the simplex method slows down more than linearly."""
MOST_GROUPS_IN_PLACE, SECTIONS_IN_EXCERPT = 3, 28_000
"""With more programmes, each gets an excerpt, as setting it up on the whole would take longer than its
passes. They are larger then, to spend less on the trains around them."""
TIME_OVER_SETUP = 3
"""A stage begins only with this many times the length of the one before left, or it could not end in time."""
SECANTS = (0.1, 0.35, 1.0)
"""Where the secants of a pair's cost end on either side, as shares of the way: closest where it stands."""
SLOPE_ONLY_BUFFER = 150
"""A pair whose buffer cannot fall to this is priced by its slope alone, and needs no row."""
FRICTION = 3e-8
"""The cost of moving a piece by a second, as a share of the cost's scale. It keeps idle pieces in place."""
RANDOM_JOINT_CHANCE = 0.05
"""That a section is opened for no reason, so that over the passes time can reach any of them."""
ROUNDING_LIFTS = (0.499, 0.001)
"""Added before rounding down. The nearest whole step is tried first; rounding down makes no train later."""

# Delay

SAMPLES = 256
"""Scenarios for a pass, and for the verdict. Momentum and shared draws make up for their being few."""
FEW_SAMPLES, FEW_PASSES = 64, 8
"""The same with several programmes and no more passes than this: then another pass gains more."""
DELAY_HOPS, LOOSE_WAIT = 4, 900
"""Delay is followed this many trains on, through waits with less slack than that. Little gets further."""
MOST_AROUND = 0.5
"""Of the trains. If more are around the moving ones, setting up a smaller simulation does not pay."""
