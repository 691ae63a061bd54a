"""Each of these leans on numba's internals, so they tell whether a new version of numba will do."""

from typing import NamedTuple

import numba
import numpy as np
import pytest

from railspread.jit import by_reference, inlined, kernel
from railspread.jit.decorators import ENTRY_OPTIONS
from railspread.jit.vectors import LANES, least_sums

uncached_entry = numba.njit(**ENTRY_OPTIONS)


class Inner(NamedTuple):
    values: np.ndarray


class Outer(NamedTuple):
    other: np.ndarray
    inner: Inner


def test_a_kernel_can_be_called_from_python_before_and_after_it_is_compiled():
    double = kernel(lambda number: 2 * number)
    assert double(3) == 6
    assert uncached_entry(lambda number: double(number))(4) == 8
    assert double(5) == 10


def test_a_kernel_is_compiled_once_for_constants_and_all_widths_of_integer():
    double = kernel(lambda number: 2 * number)
    total = uncached_entry(lambda small, large: double(1) + double(2) + double(small) + double(large))
    assert total(np.int16(30_000), 2**40) == 6 + 60_000 + 2**41
    assert len(double.signatures) == 1


def test_a_kernel_that_allocates_is_refused_as_nothing_would_free_the_array():
    allocating = kernel(lambda size: np.zeros(size).sum())
    with pytest.raises(numba.core.errors.NumbaError, match="NRT"):
        uncached_entry(lambda size: allocating(size))(3)


def test_kernels_that_share_a_callee_are_linked_into_their_entry_and_not_loaded_alone():
    bottom = kernel(lambda number: number + 1)
    left, right = kernel(lambda number: 2 * bottom(number)), kernel(lambda number: 10 * bottom(number))
    assert uncached_entry(lambda number: left(number) + right(number))(2) == 36
    (compiled,) = bottom.overloads.values()
    assert compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name) == 0


def test_a_kernel_writes_through_a_reference_to_a_group_within_a_group():
    tail = inlined(lambda inner: inner.values[1:])

    @kernel
    def fill(inner, value):
        tail(inner)[0] = value

    outer = Outer(np.array([7.0]), Inner(np.zeros(3)))
    passing_on = kernel(lambda group: fill(group.inner, group.other[0]))
    uncached_entry(lambda group: passing_on(by_reference(group)))(outer)
    assert outer.inner.values.tolist() == [0, 7, 0]
    assert str(fill.signatures[0][0]) == "&Inner"


def test_the_vector_loop_and_its_plain_form_find_each_lanes_least_sum():
    table = (np.arange(5 * LANES) * 7919 % 2000 - 1000).astype(np.int16)
    offsets = np.array([300, -200, 0, 999], np.int16)
    for function in (least_sums, uncached_entry(lambda a, b, c: least_sums(a, b, c))):
        least = np.zeros(LANES, np.int16)
        function(table, offsets, least)
        assert least.tolist() == (table.reshape(5, LANES)[:4] + offsets[:, None]).min(axis=0).tolist()
