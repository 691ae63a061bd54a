"""The room in the kernels' arrays. They cannot grow, so a move that fills one gives up or does less."""

MOST_CHANGES = 1024
"""In one move: enough for the largest shift set to be retimed several times."""
LARGEST_SHIFT_SET = 40
"""A shift that pushes more trains hardly ever gains."""
LARGEST_GROUP = 256
"""Holds the trains of a recombination together with their neighbours."""
MOST_CONTACTS = 2**20
"""Of one run. It can be generous, as only the part in use is ever paged in."""
PAIRS_PER_TRAIN = 100
"""In the candidate list: more than a train has within the horizon in a busy station."""
MOST_CHAIN_PAIRS = 1024
"""Around the trains of one combined shift."""
REMEMBERED_SWAPS = 32
"""More than the longest tenure, so that no swap is forgotten while it is tabu."""
MOST_TAKERS = 1024
"""Hand-overs in one second that are followed in looking for a ring. Real chains have a handful."""
BASE_LABELS, LABELS_PER_LEG = 4096, 256
"""For one route. Labels that are beaten keep their place, so there are many more than a node keeps."""
