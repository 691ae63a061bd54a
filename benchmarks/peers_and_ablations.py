"""railspread beside other solvers, and beside itself with a part left out, at equal time and cores."""

from __future__ import annotations

from dataclasses import replace
from statistics import geometric_mean, median

from benchmarks.common import print_table
from benchmarks.peers import annealer, cp_sat
from benchmarks.trials import Solver, Trial, median_and_range, options, ours, trials
from railspread import Instance, Method, Settings
from railspread.settings import MOVES

NAMES = ("SBB 02", "SBB 03", "SBB 04", "SBB 08", "station 2")
THESIS = Method(moves=("shift", "combined_shift", "order_swap"), polish=False, share=False)


def with_method(method: Method) -> Solver:
    return lambda instance, settings: ours(instance, replace(settings, method=method))


def on_given_routes(instance: Instance, settings: Settings):
    trains = replace(instance.trains, route_pinned=instance.trains.route_pinned | True)
    return ours(replace(instance, trains=trains), settings)


SOLVERS: dict[str, Solver] = {
    "railspread": ours,
    "no combined shift": with_method(Method(moves=tuple(move for move in MOVES if move != "combined_shift"))),
    "no sharing": with_method(Method(share=False)),
    "no polish": with_method(Method(polish=False)),
    "no rerouting": on_given_routes,
    "thesis operators alone": with_method(THESIS),
    "annealer": annealer.solve,
    "CP-SAT": cp_sat.solve,
}


def cost_at(trial: Trial, seconds: float) -> float | None:
    return min((cost for time, cost in trial.curve if time <= seconds and cost is not None), default=None)


def main(argv: list[str] | None = None) -> None:
    chosen = options(argv, __doc__, seeds=5, seconds=2.0)
    settings, names = (
        Settings(objective="spread", time_limit=chosen.seconds),
        NAMES[: 1 if chosen.quick else None],
    )
    found = {
        label: [trials(name, settings, chosen.seeds, solver) for name in names]
        for label, solver in SOLVERS.items()
    }
    base = [median(trial.cost for trial in runs) for runs in found["railspread"]]

    def over_ours(costs: list[float | None]) -> str | None:
        if None in costs:
            return None
        return f"{geometric_mean(cost / ours for cost, ours in zip(costs, base, strict=True)):.3f}"

    def median_at(runs: list[Trial], seconds: float) -> float | None:
        costs = [cost_at(trial, seconds) for trial in runs]
        return None if None in costs else median(costs)

    costs, delays, curves, shares = [], [], [], (0.1, 0.3, 0.6)
    for label, rows in found.items():
        final = over_ours([median(trial.cost for trial in runs) for runs in rows])
        costs.append([label, *(median_and_range(trial.cost for trial in runs) for runs in rows), final])
        delays.append([label, *(median_and_range((t.knock_on_ratio for t in runs), 2) for runs in rows)])
        moments = (over_ours([median_at(runs, share * chosen.seconds) for runs in rows]) for share in shares)
        curves.append([label, *moments, final])
    print_table(f"Spreading cost after {chosen.seconds:g} s", ["", *names, "over railspread"], costs)
    print_table("Knock-on ratio of the same timetables", ["", *names], delays)
    header = ["", *(f"{share * chosen.seconds:g} s" for share in (*shares, 1))]
    print_table("Cost over time, over railspread's final cost", header, curves)


if __name__ == "__main__":
    main()
