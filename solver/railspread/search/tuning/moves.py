"""The numbers of the moves. They are compiled into the kernels."""

# Sharing out the work

MOVES_PER_REFRESH, EXTRA_MOVES_PER_REFRESH = 4, 16
"""For each train in the focus, and on top. A refresh surveys all of the focus, so it has to be rare."""
LEAST_MERIT = 0.25
"""What a family keeps of its prior share of the work when it gains nothing, as it may pay again later."""
FAMILY_MEMORY = 0.9
"""How much of a family's record outlasts a refresh, so that its share follows recent gains."""
TRIES_TO_FORGET = 8
"""A record of no more tries than this does not fade, or a rare family would be judged on one."""
WORK_PER_TRY = 20
"""Charged for any move, so that one that gives up at once does not look free."""
FIRST_WORK = 1e4
"""Each family starts as if it had tried one move of this much work, so that all have a rate."""
RECOMBINE_SHARE = RESTORE_SHARE = 0.5
"""The prior shares of taking runs from another timetable. Small, as its useful runs are soon used up."""
REROUTE_IF_FLEXIBLE, REROUTE_PER_RIGID = 0.3, 20
"""Scale the share of reroutes. For a rigid train, the scan of a reroute already finds the best times."""
RETIME_IF_FLEXIBLE = 1.1
"""Less the share of rigid trains, this scales the share of retiming. Above 1, so that some is always left."""

# The candidate list and shifts

FOCUS = 200
"""The most trains whose pairs are listed at a time, so that a refresh costs the same on any instance."""
CLEAR_CONFLICT_CHANCE = 0.7
"""That a shift out of a conflict adds its depth. The others are short, for where the whole does not fit."""
TRIES_PER_CHAIN_LINK = 2
"""A shift that its windows forbid is no link of a combined shift, so more are drawn than are made."""
VISITS_PER_MEMBER = 3
"""A member of a shift set can be pushed again by a later one. This ends sets that keep pushing in a ring."""

# Order swap, and making room

SWAP_LEAST_AIM, SWAP_AIM_RANGE = 5, 40
"""The buffer that a swap aims for is drawn from these. It is small, as retiming widens it afterwards."""
SWAP_STRETCH_CHANCE = 0.6
"""That the shared stretches before the critical one are swapped too; and the same for those after it."""
PUSH_BIAS = 0.6
"""Plus a draw from 0 to 1: how much longer than the other way a push may be. Mostly the shorter wins."""

# Retime

RETIME_REACH = 120
"""How far one descent may move a time. Contacts are gathered that much further out, which costs work."""
RETIME_STEP = 60
"""The largest change in one trial: half of the reach, so that a second trial can build on it."""
RETIME_TRIALS, SETTLE_TRIALS, NEIGHBOUR_TRIALS = 16, 12, 8
"""For a train on its own, one that a move has changed, and its tightest neighbour. They share one table."""
WIDEN_CHANCE, WIDEN_CHANCE_IF_ROBUST = 0.85, 0.5
"""That a trial aims at one buffer. With delay in the cost, more are random, which moves recovery time."""
STRETCH_CHANCE = 0.75
"""That a random trial moves a part of a flexible run. Other moves already shift all of it."""
AT_STOP_CHANCE = 0.7
"""That such a part begins or ends at a stop, where slack counts."""
OPEN_END_CHANCE = 0.2
"""That it reaches back to the run's beginning; and the same that it reaches on to its end."""
URGE_OFFSET = 30.0
"""A buffer B is picked in proportion to 1 / (B + this): tight ones first, but not only those at zero."""
LANE_MARGIN = 60
"""Neighbours this far beyond the horizon are in the gap table, as a trial can bring them inside it."""
LANE_SHRINK = 7 / 8
"""Narrows the table's radius until the neighbours fit its lanes: gently, so that few lanes stay empty."""
SETTLE_SWEEPS = 4
"""The most passes of retiming after a move. Each gains less than the one before."""
SECOND_SWEEP_GAIN = 0.25
"""What the second sweep is expected to gain, as a share of the first, which takes the easy gains."""
SETTLE_TIGHT = 60
"""A neighbour with a smaller buffer is retimed too. Beyond that, the cost is too flat to repay it."""

# Reroute

EJECT_PER_RIGID = 60
"""Its share of the work if all trains are rigid and have other routes. Others are better reinserted."""
EJECT_LINKS, EJECT_DETOURS, EJECT_HORIZON = 5, 5, 400
"""The most trains that are ejected, the routes that each tries, and the largest buffer to an ejected one."""
EJECT_MOST_COST, EJECT_SETTLES = 0.3, 0.0075
"""Of a conflict's cost: the most that a run in the chain may cost, and that retiming could still win back."""
DETOURS = 6
"""Tried in one move, so that they share the evaluation of the present run."""
WIDEST_SCAN = 600
"""To either side. It bounds the work for a train with wide windows."""
SAME_MEETING = 30
"""A neighbour's spans that are closer than this count as one, or its cost would be counted twice."""
SCAN_SPANS_OVERHEAD, SCAN_SHIFTS_PER_WORK = 16, 32
"""Turn a scan, which is vectorised, into steps of work that compare with those of other moves."""

# Reinsert

REINSERT_TIGHT_CHANCE = 0.7
"""That a group starts at a candidate pair. The others start anywhere, so that any train can make way."""
REINSERT_VEHICLE_CHANCE = 0.4
"""That a train joins for each resource it shares: mostly the vehicle moves as one, but not always."""
REINSERT_GROUP = 3
"""The most trains taken out together. The more there are, the less likely all go back well."""
REINSERT_HORIZON = 300
"""Only trains closer than this join a group, as only they compete for its room."""
JOIN_OFFSET = 20.0
"""A neighbour with buffer B joins in proportion to 1 / (B + this): close ones first, but not only they."""
REINSERT_OFFSET_CHANCE, REINSERT_OFFSET = 0.7, 300
"""That the first train tries other times, and how far off at most, or the group would go back as it was."""
REINSERT_CLEAR_CHANCE, REINSERT_MARGIN, REINSERT_OVERLAP = 0.5, 10, 90
"""That a train keeps up to this margin. Otherwise it may overlap others by up to that, and pushes them."""
REINSERT_MORE_OVERLAP = 60
"""Added for a second try, as one train without a run would waste the whole move."""
REINSERT_NOISE = 0.9
"""Each leg's price varies by up to this share, so that repeated tries find different routes."""
REINSERT_LEAST_AIM, REINSERT_AIM_RANGE = 10, 30
"""The buffer that pushed trains are given is drawn from these. Retiming widens it afterwards."""

# Routing

LABELS_PER_NODE, LABELS_PER_NODE_IN_BUILDING = 12, 36
"""Bound the work of a route. Construction keeps more, as its windows span many more gaps between trains."""
ROUTING_LOOK = 120
"""Trains this far outside a leg's window still count as crowding it."""
CROWDING_SCALE, CROWDING_OFFSET = 20.0, 40.0
"""A gap G costs scale / (G + offset): gentler than the spreading cost, as times are evened out later."""
OVERLAP_PRICE = 0.01
"""For each second of overlap, so that a route prefers to push others less."""
LEG_PRICE = 0.02
"""Gives the noise something to vary where no train is near."""
LATENESS_PRICE = 0.05
"""Lateness and penalties are only capped, but what one route uses of the cap is lost to other trains."""
BUILD_LEG_PRICE, BUILD_SHIFT_PRICE = 1e-4, 1e-5
"""For a leg, and a second away from the old time. They only break ties between equally late runs."""

# Recombine

RECOMBINE_GROUP = 48
"""The most trains taken over in one move, as in a dense timetable a group may never close."""
RECOMBINE_LINK_COST = 1.0
"""A linked train counts as suffering about as much as one a minute away, so that it follows soon."""
GIVE_BACK_CHANCE = 0.6
"""That one train goes back to its published run and pushes others, instead of a group going back."""
GIVE_BACK_PICKS = 8
"""Trains drawn to find a changed one, as they may be few."""

# Construction

MISSING_COST = 1e6
"""For a train without a run, in units of lateness: more than any run is likely to cost."""
MISSING_FIRST_CHANCE = 0.9
"""That a missing train is next. The other moves go to late ones, which may be what blocks it."""
MISSING_ALLOWANCE = 1e-3 * MISSING_COST
"""The lateness that may be added to fit a missing train in, well below the cost of losing another."""
TROUBLED_SAMPLE, TROUBLED_POWER = 12, 0.5
"""A late train is drawn from so many, by its lateness to this power, so that the worst is not always it."""
REBUILD_OBSTACLES, REBUILD_BYSTANDERS, REBUILD_GROUP = 4, 3, 16
"""The most trains in the way, and near those; and the size that linked trains may bring a group to."""
OBSTACLES_IF_MISSING = 2
"""Times as many are taken out for a missing train, which has already failed to find any gap."""
OBSTACLE_HORIZON, BYSTANDER_HORIZON = 30, 60
"""Lateness comes only from trains that all but touch, so only those are taken out."""
LINKED_CHANCE = 0.5
"""That a linked train is taken out too. It may be what holds this one, or may have nothing to do with it."""
TROUBLED_FIRST_CHANCE = 0.7
"""That the troubled train goes back first, and so has the pick of the room."""
REBUILD_PUSH_CHANCE, REBUILD_OVERLAP = 0.3, 120
"""That a train may overlap others by up to this and push them, which opens gaps that are a bit too short."""
REBUILD_PATIENCE = 600
"""How much longer than any of its group did a train may wait. A longer wait is unlikely to be a gain."""
FIRST_PATIENCE, PATIENCE_GROWTH, LONGEST_PATIENCE = 900, 4, 2**21
"""A run is looked for with a short wait first, as the work grows with the trains that the wait spans."""
LINK_PASSES = 8
"""How far along a chain of links a new train's window is handed on. Each pass goes over all legs."""
BUILD_NOISE = 1.0
"""The most there is, so that the choice among equally late routes is left to chance."""
RUN_EARLY_CHANCE = 0.4
"""That a new train runs as early as it can. Otherwise it waits further back, and blocks other track."""

# The trail

SPARE_CHANGES, SPARE_CHANGES_TO_INSERT = 8, 16
"""Places that must be free on the trail before a step begins, so that it never has to stop halfway."""
