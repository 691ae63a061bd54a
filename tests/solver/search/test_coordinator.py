import pickle
from dataclasses import replace

from railspread import Method, Settings, generate, solve
from railspread.search.coordination.coordinator import Coordinator
from railspread.search.trajectory import Trajectory
from tests.builders import instance, plain, shifted, train


def rounds_of(instance, settings, count=2):
    coordinator, trajectory = Coordinator(instance, settings, count), Trajectory(instance, settings)
    while rounds := coordinator.next_rounds():
        outcomes = [trajectory.run(round) for round in rounds]
        yield rounds, outcomes
        coordinator = pickle.loads(pickle.dumps(coordinator))
        coordinator.collect(outcomes, 0.0)


def test_any_trajectory_gives_the_same_outcome_for_a_round():
    station, settings = generate.station(1, trains=20), Settings(iterations=1200)
    for rounds, outcomes in rounds_of(station, settings):
        assert plain(Trajectory(station, settings).run(rounds[1]).best) == plain(outcomes[1].best)


def test_trajectories_have_their_own_seeds_and_parameters():
    rounds, _ = next(rounds_of(generate.station(1, trains=10), Settings(iterations=100), 4))
    assert len({round.seed for round in rounds}) == len({round.parameters for round in rounds}) == 4


def test_stalled_trajectories_take_a_shared_timetable_unless_sharing_is_off():
    station = generate.station(2, trains=30)
    for share in (True, False):
        history = solve(station, Settings(iterations=9000, workers=4, method=Method(share=share))).history
        assert any(history["adopted"].to_pylist()) == share


def test_recombination_joins_the_good_halves_of_two_timetables():
    pairs = [
        train(n, time, (block, 60)) for n, time, block in zip("ABCD", (0, 60, 0, 60), "xxyy", strict=True)
    ]
    tiny, settings = instance(*pairs), Settings(iterations=100, objective="spread")
    first, second = shifted(tiny, {"A": -180, "B": 180}), shifted(tiny, {"C": -180, "D": 180})
    round = next(rounds[0] for rounds, _ in rounds_of(tiny, settings) if rounds[0].phase == "improve")
    idle = replace(round.parameters, work_shares=(0.0,) * len(settings.method.moves))
    outcome = Trajectory(tiny, settings).run(replace(round, timetable=first, donor=second, parameters=idle))
    assert outcome.best.entry.tolist() == [-180, 240, -180, 240]


def test_a_resumed_search_goes_on_from_its_best_timetable():
    station, settings, seen = generate.station(1, trains=20), Settings(iterations=3000, workers=1), []
    solve(station, settings, on_progress=seen.append)
    halfway = replace(seen[len(seen) // 2], closing=None)
    coordinator = Coordinator(station, settings, 1, resume=halfway)
    coordinator.collect([Trajectory(station, settings).run(coordinator.next_rounds()[0])], halfway.elapsed)
    assert plain(coordinator.progress.best) == plain(halfway.best)
    assert coordinator.progress.iterations == halfway.iterations
