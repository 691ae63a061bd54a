"""An instance as its fit says that it runs."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from railspread.arrays import least_by
from railspread.model import NO_LIMIT, Instance, Seconds
from railspread.settings.scenario import Scenario

_AS_RUN: WeakKeyDictionary[Instance, Instance] = WeakKeyDictionary()
"""A search simulates one instance thousands of times."""


def extra_headway(instance: Instance) -> Seconds:
    """For each occupation, the seconds by which the fit makes its release longer than in the plan."""
    held, fit = instance.occupations, instance.fit
    if fit is None:
        return np.zeros(len(held.resource), np.int64)
    planned = least_by(
        held.resource.astype(np.int64), held.setup + held.release, np.full_like(fit.headway, NO_LIMIT)
    )
    fitted = np.where(fit.parallel, 0, np.where(fit.headway == NO_LIMIT, planned, fit.headway))
    return (fitted - planned)[held.resource]


def as_run(instance: Instance, scenario: Scenario) -> Instance:
    """With the fitted least durations and headways in place of the plan's, or with no fit if none counts."""
    if instance.fit is None:
        return instance
    if not scenario.use_fit:
        return replace(instance, fit=None)
    if instance not in _AS_RUN:
        _AS_RUN[instance] = _with_fit(instance)
    return _AS_RUN[instance]


def _with_fit(instance: Instance) -> Instance:
    fit, sections, held, exemptions = (
        instance.fit,
        instance.sections,
        instance.occupations,
        instance.exemptions,
    )
    assert fit
    if exemptions:  # a measured headway also replaces the shorter ones that the plan seemed to show
        measured = (fit.headway[exemptions.resource] != NO_LIMIT) & (exemptions.relief != NO_LIMIT)
        exemptions = replace(exemptions, relief=np.where(measured, 0, exemptions.relief))
    least = np.where(fit.least == NO_LIMIT, sections.min_duration, fit.least)
    release = np.maximum(held.release + extra_headway(instance), -held.setup - least[held.section])
    return replace(
        instance,
        sections=replace(sections, min_duration=least),
        occupations=replace(held, release=release),
        exemptions=exemptions,
    )
