"""A row for each trajectory in each round."""

from __future__ import annotations

import pyarrow as pa

from railspread.search.rounds import NO_EFFORT, Assessment, Effort, Round, Spent
from railspread.search.tuning.parameters import Parameters

SCHEMA = pa.schema(
    [
        ("trajectory", pa.int64()),
        ("round", pa.int64()),
        ("seconds", pa.float64()),
        ("iterations", pa.int64()),
        ("evaluations", pa.int64()),
        ("work", pa.int64()),
        ("phase", pa.string()),
        ("spreading_cost", pa.float64()),
        ("conflicts", pa.int64()),
        ("knock_on_delay", pa.float64()),
        ("score", pa.float64()),
        ("adopted", pa.bool_()),
        *((name, pa.scalar(default).type) for name, default in Parameters().by_name().items()),
    ]
)
_RUNNING_TOTALS = ("round", *Effort._fields)


class History:
    def __init__(self, earlier: pa.Table | None) -> None:
        self._table = SCHEMA.empty_table() if earlier is None else earlier
        self._new: list[dict[str, object]] = []
        rows = self._table.to_pylist()
        self._totals = {
            row["trajectory"]: {name: row.get(name, 0) for name in _RUNNING_TOTALS} for row in rows
        }

    def add(
        self,
        trajectory: int,
        round: Round,
        outcome: Spent,
        assessment: Assessment,
        score: float,
        adopted: bool,
        seconds: float,
    ) -> None:
        totals = self._totals.setdefault(trajectory, {"round": -1, **NO_EFFORT._asdict()})
        for name, more in zip(_RUNNING_TOTALS, (1, *outcome.effort), strict=True):
            totals[name] += more
        figures = {
            "trajectory": trajectory,
            "seconds": seconds,
            "phase": round.phase,
            "spreading_cost": assessment.spreading_cost,
            "conflicts": assessment.conflicts + assessment.missing,
            "knock_on_delay": assessment.delays.knock_on_delay if assessment.delays else None,
            "score": score,
            "adopted": adopted,
        }
        self._new.append(figures | totals | round.parameters.by_name())

    def table(self) -> pa.Table:
        if self._new:
            tables = [self._table, pa.Table.from_pylist(self._new, SCHEMA)]
            self._table, self._new = pa.concat_tables(tables, promote_options="default").combine_chunks(), []
        return self._table
