"""Monte Carlo simulation of delays and of how trains pass them on."""

from railspread.simulation.api import compare, compile_kernels, measure, simulate
from railspread.simulation.draws import unmatched_rules
from railspread.simulation.results import Comparison, Delays, Estimate
from railspread.simulation.simulator import Measurement

__all__ = [
    "Comparison",
    "Delays",
    "Estimate",
    "Measurement",
    "compare",
    "compile_kernels",
    "measure",
    "simulate",
    "unmatched_rules",
]
