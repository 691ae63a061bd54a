"""Monte Carlo simulation of delays and of how trains pass them on."""

from railspread.simulation.api import compare, compile_kernels, measure, simulate
from railspread.simulation.draws import unmatched_rules
from railspread.simulation.fitted import extra_headway
from railspread.simulation.pooled import primary_delays
from railspread.simulation.results import Comparison, Delays, Estimate
from railspread.simulation.simulator import Measurement, dispatch_of
from railspread.simulation.stress import StressRow, StressTable, stress_table

__all__ = [
    "Comparison",
    "Delays",
    "Estimate",
    "Measurement",
    "StressRow",
    "StressTable",
    "compare",
    "compile_kernels",
    "dispatch_of",
    "extra_headway",
    "measure",
    "primary_delays",
    "simulate",
    "stress_table",
    "unmatched_rules",
]
