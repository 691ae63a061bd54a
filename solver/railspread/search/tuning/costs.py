"""The numbers in the cost that the search lowers, and in its estimate of delay."""

TOTAL_SHARE = 0.15
"""Of total delay, beside knock-on delay. Without it, recovery time would be given up for buffers freely."""
DELAY_FIRST = 8
"""Times the weight of delay, where it is fitted to records and so says more than buffers do; and under a
limit on the changes, as a few cannot mend most tight pairs."""
LEAST_DELAY = 1e-3
"""Added to a delay in seconds, so that ratios exist where nothing is late."""
LEAST_COST_PER_TRAIN = 0.05
"""Added to the spreading cost, so that delay still has a price where all buffers are wide."""
MOST_EXPONENT = 50
"""Of the delay ratio in a score. A higher one ranks hardly differently, and could overflow."""
LEAST_WEIGHT = 1e-3
"""Stands in for a train's weight of zero where that would remove a penalty or enter a logarithm."""

# Conflicts

CONFLICT_FACTOR = 20
"""Times the cost of no buffer. A conflict pays this twice, so that hardly any spreading is worth one."""
DEPTH_SHARE = 2e-4
"""What each second of a conflict adds to its cost: enough to lead a train out of it."""

# The estimate of delay in the moves

SHORTEST_TAIL, LONGEST_TAIL = 10, 300
"""Bound the scale of delays, in seconds: whole seconds must resolve it, and margins must fit 16 bits."""
LONGEST_TAIL_IN_ORDER = 120
"""The same under `planned`. There a long delay passes only where the margin is tightest, and on a longer
scale all pairs would seem alike."""
FITTED_GAPS = (30, 210)
"""That scale is fitted between these two buffers, among which most of the search's choices lie."""
USUAL_BLOCKING = 150
"""The seconds for which a train keeps the next one off a track, as far as fitting that scale needs them."""
TAILS_IN_TABLE = 12
"""The tables reach this many times that scale to either side, where a delay has all but died away."""
OVERRUN_TAIL = 1.5
"""A stop's overrun counts in full once this many times its mean reaches the scale. Shorter ones fade."""
UNHIDDEN_SHARE = 0.8
"""The share of a passed-on delay that is not hidden behind the follower's own."""
FIRST_COME_SHARE = 0.25
"""The same where the ready train goes first, until the simulation has shown the true share."""
ESTIMATE_ERROR = 0.3
"""Of a train's cost of delay: what a move may seem to gain on a polished run, and not gain."""

# Learning from the simulation

WEIGHT_FALL, WEIGHT_RISE, TOTAL_SHARE_RISE = 0.8, 1.3, 1.5
"""Each round, prices lean this much towards a figure that is worse than the start's, which is refused."""
LEAST_LOST_WEIGHT, MOST_LOST_WEIGHT = 0.1, 20
"""Bound the price of longer rides and waits, beside that of delay. It falls while passengers lose nothing."""
LEAST_RISEN_WEIGHT = 0.1
"""Lets a delay weight of zero rise."""
MOST_WEIGHT, MOST_TOTAL_SHARE = 1e3, 100
"""End the rise where the figure cannot be mended."""
SMALL_DELAY_SHARE = 1e-3
"""Of the mean delay. Added to both sides of a train's ratio, which means nothing if it is never late."""
LEAST_LATENESS_FACTOR, MOST_LATENESS_FACTOR, MOST_ONWARD = 0.05, 20, 4
"""Bound what is learned about one train, since it comes from few scenarios. The last grows with the emphasis
on delay: a train with few stops can pass on forty times its own, which such a search must see."""

# Scenarios

TRAINING_SEED, FRESH_SEED, POLISH_SEEDS = 1, 0, 2**32
"""Ranking, the final check and polish (from there up) draw apart, so that the check is on unseen delays."""
RANKING_SECTIONS, MOST_RANKING_BLOCKS = 100_000, 16
"""Ranking takes as many blocks of scenarios as cover so many sections, to keep it a small part of a round."""
CHECKING_SECTIONS, LEAST_CHECKING_BLOCKS, MOST_CHECKING_BLOCKS = 1_000_000, 2, 64
"""The same for the final check, which is made once and so can afford more."""
STRESS_SAMPLES = 256
"""At most, for each row of the stress table, which is twelve simulations."""
SCENARIOS_PER_BLOCK = 32
"""The simulation runs so many side by side, so multiples of it waste no work."""
