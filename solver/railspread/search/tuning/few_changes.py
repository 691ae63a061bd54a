"""The numbers of a search with a limit on the changes, or a price for each."""

FULL_PRICE_FROM = 0.6
"""Of the budget. The cost of a change rises to its full height by then: at that height from the beginning,
it would stop the changes that pay only after several moves."""

# A round

MOVES_PER_EXCHANGE, LEAST_EXCHANGES = 4000, 8
"""Short rounds, as each makes one exchange of changes; and shorter still if there would be too few."""
LONGEST_EXCHANGE, MOVING_SHARE = 6.0, 0.4
"""The most seconds for one, and the most of those for its moves. Simulation and polish need the rest."""
GROWN_AT, SETTLED_AT = 0.6, 0.85
"""Shares of a round's moves: new changes are made, then all are retimed, and last those that were chosen."""
PASSES_PER_OFFER, PASSES_PER_ROUND = 3, 4
"""Of polish, before and after the choice. Without them, new changes could not compete with polished ones."""

# Offering more changes

LEAST_EXTRA, MOST_EXTRA, EXTRA_PER_CHANGE = 8, 22, 0.25
"""How many are offered beyond the limit. The estimate ranks them badly, so the simulation needs many to
choose from; but the more there are, the more they come to need each other."""
HOLD_CHANCE = 0.5
"""That the present changes stay as they are meanwhile."""
CROWD_CHANCE = 0.5
"""That a crowd of trains is let go for free, instead of all trains at a price."""
OFFERS, FIRST_BID, LOWER_BID = 16, 1.5, 0.85
"""The price begins at so many times the mean gain of a change, and falls by this factor for each offer."""

# Choosing among them

SELECTING_SHIFTS, MOST_SELECTING_SHIFTS = 1000, 1_000_000
"""For each change on offer, and in all."""
LEAST_SELECTING_SECONDS = 0.05
"""A choice gets these even when its round is over, or all the round's work would be lost."""
JUDGING_SCENARIOS = 64
"""For each change that is left out. They are the same for all, so few are enough to compare."""
MOST_JUDGED_SECTIONS = 2_500_000
"""Changes times sections, which is a few seconds of simulation. Beyond it the estimate has to do."""
