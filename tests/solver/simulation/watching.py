"""The delay of every event, where the simulation gives only those of arrivals."""

import numpy as np

from railspread.simulation import compile_kernels
from railspread.simulation.simulator import Simulator


def event_delays(subject, scenario, samples):
    """The events of the start timetable, and their delays with a column for each scenario."""
    compile_kernels()
    simulator = Simulator(subject, subject.start, scenario)
    every, draws = np.arange(len(simulator.time)), simulator.primary.draws
    blocks = [simulator._dispatcher.delays(draws, width, every) for width in simulator._drawn(samples, 0)]
    return simulator.events, np.hstack(blocks)
