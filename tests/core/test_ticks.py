from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from petrimax.core.ticks import Grid, exact_grid

TIME = st.fractions(-50, 50, max_denominator=12)
TIMES = st.lists(TIME, min_size=1, max_size=6)


@given(TIMES)
def test_a_grid_holds_its_times_with_the_fewest_ticks(times):
    grid = Grid.of(times)
    assert [grid.time(grid.floor(time)) for time in times] == times
    holds = (n for n in range(1, 30_000) if all((t * n).denominator == 1 for t in times))
    assert grid.scale == next(holds)


@given(TIMES, st.integers(1, 60))
def test_a_limited_grid_says_whether_it_is_exact(times, finest):
    grid = Grid.of(times, finest=finest)
    assert grid.scale <= finest
    assert grid.exact == all(grid.floor(time) == grid.ceil(time) for time in times)
    assert all(grid.time(grid.floor(t)) <= t <= grid.time(grid.ceil(t)) for t in times)


@given(TIMES.filter(any))
def test_the_coarsest_grid_leaves_no_common_divisor(times):
    grid = Grid.coarsest(times, shortest=Fraction(1, 10**9))
    ticks = [grid.floor(time) for time in times]
    assert [grid.time(count) for count in ticks] == times
    assert np.gcd.reduce(np.abs(ticks)) == 1


def test_a_divisor_that_is_too_fine_gives_way_to_the_shortest_tick():
    grid = Grid.coarsest([Fraction(1), Fraction(1, 1000)], shortest=Fraction(1, 8))
    assert (grid.time(1), grid.exact) == (Fraction(1, 8), False)


@given(st.integers(-999, 999), TIME)
def test_decimals_and_fractions_share_a_grid(hundredths, fraction):
    ticks, scale = exact_grid(np.array([hundredths / 100, float(fraction)]), {1: fraction})
    assert [Fraction(int(t), scale) for t in ticks] == [Fraction(hundredths, 100), fraction]
