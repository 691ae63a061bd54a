import numpy as np
from hypothesis import given

from railspread import Settings, broken_promises, check, solve
from tests.solver.search.strategies import examples, instances, seeds


@examples(15)
@given(instances(trains=(3, 7)), seeds)
def test_by_the_checker_no_single_train_could_return_to_its_start_for_nothing(subject, seed):
    result = solve(subject, Settings(iterations=300, workers=1, seed=seed, objective="spread"))
    for moved in result.timetable.differs_from(subject.start).nonzero()[0]:
        alone = np.arange(subject.train_count) == moved
        back = result.timetable.with_runs_of(subject.start, alone)
        costlier = check(subject, back).spreading_cost > result.after.spreading_cost
        assert costlier or broken_promises(subject, subject.start, back)
