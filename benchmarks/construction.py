"""SBB timetables built from nothing, beside the objective of the given solutions."""

from __future__ import annotations

from benchmarks.common import print_table, read_sbb
from benchmarks.trials import WORKERS, options
from railspread import Settings, check, solve


def main(argv: list[str] | None = None) -> None:
    chosen, rows = options(argv, __doc__, seconds=30.0), []
    for number in ("01", "02", "03", "04", "06", "08"):
        instance = read_sbb(number, start=False)
        result = solve(instance, Settings(time_limit=chosen.seconds, workers=WORKERS))
        history = result.history.to_pylist()
        first = min((row["seconds"] for row in history if row["conflicts"] == 0), default=None)
        given = None if number == "06" else check(read_sbb(number)).objective
        after = result.after
        rows.append(
            [f"SBB {number}", instance.train_count, after.conflict_count, first, after.objective, given]
        )
    header = ["", "trains", "conflicts", "conflict-free by (s)", "SBB objective", "given solution's"]
    print_table(f"Without a start, {chosen.seconds:g} s", header, rows)


if __name__ == "__main__":
    main()
