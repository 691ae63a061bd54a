"""Hard small instances: railspread beside the annealer, and what cooperation is worth."""

from __future__ import annotations

from statistics import mean, stdev

from benchmarks.common import print_table
from benchmarks.peers import annealer
from benchmarks.trials import STATIONS, WORKERS, median_and_range, options, trials
from railspread import Method, Settings, generate, solve

BEST_OF_80_S = dict(zip(STATIONS, (59.75, 67.80, 74.18), strict=True))
UNCONVERGED_TRAINS, UNCONVERGED_MOVES = 400, 8000


def beside_the_annealer(seconds: float, seeds: int) -> None:
    settings, rows = Settings(objective="spread", time_limit=seconds), []
    for name, best in BEST_OF_80_S.items():
        ours = [trial.cost for trial in trials(name, settings, seeds)]
        theirs = [trial.cost for trial in trials(name, settings, seeds, annealer.solve)]
        ratios = (f"{mean(ours) / other:.3f}" for other in (mean(theirs), best))
        rows.append([name, median_and_range(ours, 2), median_and_range(theirs, 2), best, *ratios])
    header = ["", "railspread", "annealer", "its best of 80 s", "mean over the annealer's", "over its best"]
    print_table(f"Spreading cost after {seconds:g} s", header, rows)


def cooperation(seeds: int) -> None:
    network, rows = generate.network(UNCONVERGED_TRAINS), []
    for title, share in (("cooperating", True), ("sharing nothing", False)):
        settings = {"objective": "spread", "iterations": UNCONVERGED_MOVES, "method": Method(share=share)}
        results = (
            solve(network, Settings(**settings, workers=WORKERS, seed=seed)) for seed in range(max(seeds, 2))
        )
        costs = [result.after.spreading_cost for result in results]
        rows.append([title, median_and_range(costs, 2), stdev(costs)])
    print_table(f"Two trajectories on {UNCONVERGED_TRAINS} trains", ["", "cost", "standard deviation"], rows)


def main(argv: list[str] | None = None) -> None:
    chosen = options(argv, __doc__, seeds=5, seconds=5.0)
    beside_the_annealer(chosen.seconds, chosen.seeds)
    cooperation(chosen.seeds)


if __name__ == "__main__":
    main()
