"""Hypothesis's side of the search's property tests."""

from hypothesis import settings
from hypothesis import strategies as st

from tests.builders import random_instance

seeds = st.integers(0, 2**32 - 1)


def examples(count):
    return settings(max_examples=count)


def instances(trains=(3, 9), **fixed):
    """A failure shrinks towards few trains on a short line."""
    options = {"trains": st.integers(*trains), "places": st.integers(2, 5), "rigid": st.booleans()}
    options |= {"periodic": st.booleans()} | {name: st.just(value) for name, value in fixed.items()}
    return st.builds(random_instance, seeds, **options)
