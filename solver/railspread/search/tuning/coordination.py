"""The numbers of the schedule, and of what trajectories share."""

# Rounds

ROUNDS = 30
"""Enough to share timetables and learn prices often, and few enough to keep their overhead small."""
SHORTEST_ROUND, LONGEST_ROUND = 0.04, 30.0
"""A shorter round is mostly overhead. A longer one delays progress and checkpoints."""
ROUND_OVER_OVERHEAD = 8
"""A round lasts at least this many times what loading and assessing a timetable take."""
RIGID_ROUND_OVER_OVERHEAD = 2
"""The same where only whole series move. Their search is quick, and gains more from fresh prices."""
LEAST_SHIFTING = 0.25
"""Times what their tables took: series get so long even if the round is over, or the tables were in vain."""
LEAST_MOVES_PER_TRAIN = 10
"""In a round of iterations, for the same reason."""
LAST_ROUND_STRETCH = 1.4
"""A round takes all that is left if that is below this many rounds, rather than leave a scrap."""
LAST_ROUND_OVERHEADS, LAST_ROUND_SECONDS = 1.5, 0.005
"""With less time left than these two together, another round would overrun the limit."""
LIMIT_OVER_SETUP = 3
"""A time limit leaves room for moves if it is this many times what setting up took."""
IMPROVING_OVERHEAD = 2
"""Times that of construction: a first guess, as improvement also gathers buffers and simulates."""
MOVE_SECONDS, POLISH_SECONDS = 4e-5, 8e-6
"""Roughly what a move takes, and a pass of polish for each section. Fixed, so that iterations repeat."""
FIRST_PACE = 2e4
"""Moves a second, until they have been timed."""

# Slices: the moves between two looks at the clock

SLICE_SECONDS = 0.005
"""Short enough to stop on time, and long enough to hide the call into the kernels."""
FIRST_SLICE = 8
"""Moves. It doubles from there, as their pace is not yet known."""
SLICES_PER_ROUND, LONGEST_SLICE = 32, 2000
"""With iterations, slices go by count, so that cooling is smooth and does not depend on the clock."""

# Cooling

HOT, COLD = 0.5, 0.01
"""In spreading cost: about a pair with a buffer of 100 s at first, and next to nothing at the end."""
HOT_IF_REROUTING = 1.5
"""Rigid trains with a choice of routes keep their order below about a third of this."""
BUILD_HOT, BUILD_COLD = 0.3, 0.01
"""In the cost of a minute's lateness, or of an average train's if that is more."""
MOVES_TO_ANNEAL = 200
"""With fewer moves for each train, a search starts cooler: it could not win back what heat loses."""
LEAST_COLD_SHARE = 0.03
"""Of the budget. Cooling ends this early even without polish, so that the search ends in a local optimum."""
FROZEN_AT = 0.999
"""The share of the cooling from which no move may cost anything."""

# Phases

BUILD_SHARE = 0.7
"""Of the budget: the most for construction once all trains run, so that some is left for spreading."""
BUILD_PATIENCE, BUILD_PATIENCE_IF_MISSING = 0.25, 0.5
"""Construction ends when this share of the budget brings no gain. A missing train is worth a longer try."""
LATEST_BEGINNING = 0.99
"""Of the budget: where cooling is taken to begin if construction has used it all."""
POLISH_SHARE = {"spread": (0.04, 0.04), "robust": (0.12, 0.35)}
"""The least and the most. Moves alone come close to the best spreading cost, but not to the least delay."""
POLISH_PASSES = {"spread": (2, 3), "robust": (4, 30)}
"""The least that are worth making, and the most. Delay enters by its gradient alone, and so needs more."""
NETWORK_POLISH_SHARE = (0.3, 0.5)
"""The same for `robust` on a large network, where the first passes gain far more than further moves would."""
MOVES_BEFORE_POLISH = 22
"""For each train, set-up counted in. Up to here, moves gain more there than even the first pass."""
NETWORK_POLISH_SET_UP = 1.2
"""In passes: building the programmes, and judging their outcome."""
FEW_BEND = 0.05
"""Of the trains. If no more can change their durations beside series, the moves get the time of polish."""
POLISH_RESERVE = 2
"""Polish is given the time for this many times its least passes, as their length is only a guess."""
POLISH_EARLY = 0.01
"""Of the budget: polish begins this much early rather than follow a scrap of a round."""
WARM_SHARE = 0.2
"""Of the trains: about as many as a night changes and so has to polish."""
ROUNDS_PER_FULL_ROUND = 3
"""With a change cost, moves begin at all trains once in so many rounds. Most gains are at changed ones."""

# The pool of best timetables

POOL_BASE, TRAJECTORIES_PER_PLACE, LARGEST_POOL = 2, 4, 8
"""The pool grows with the trajectories, but stays small, so that a restart gets a good timetable."""
POOL_CONTENDERS = 2
"""For each place. Comparing timetables takes time, and those further down are not worth keeping."""
LEAST_DISTANCE = 0.05
"""The share of trains in which a timetable must differ from a better one, or the pool fills with copies."""
STALLED_AFTER = 4
"""Rounds in the worse half. While the search is hot, one bad round says little."""
FIRST_VARIATION, RESTART_VARIATION = 0.3, 0.2
"""The spread of the logarithm of a parameter. It is smaller around a leader's, which have done well."""
WIDEST_VARIATION = 3
"""The factor by which a parameter may leave its default, so that repeated variation cannot drift off."""
SURE_SHARE = 0.9
"""Of the delay that a timetable saves in ranking: what it can be trusted to save on fresh draws."""

# Starting from a published timetable

REFIT_SHARE = 0.3
"""Of the budget, to fit in published runs that no longer hold. Those left over fall back on the start, and
take others with them, so the rest of the budget is needed to improve on that."""
TRAINS_PER_EDIT = 10
"""That may move, the edited one included: few enough for a planner to look through."""
WIDEN_AFTER = 0.2
"""Of the budget. If conflicts are left by then, every other round may move any train to remove them."""
TRAINS_PER_REPAIR = 10
"""In such a round a change costs this part of a conflict, so that no gain in buffers pays for one."""
