"""The dispatch rule `first_come`: each scenario has its own order of trains, and is run on its own.

A train that is ready for a track joins its queue, and waits for those ahead. Only where trains can come from
different places does that need a clock; elsewhere a train runs ahead as far as its leaders' times are known.
"""

from railspread.simulation.first_come.adapting import before_entering, without_gaps
from railspread.simulation.first_come.rule import FirstCome, compile_first_come

__all__ = ["FirstCome", "before_entering", "compile_first_come", "without_gaps"]
