"""The rules for breaks and gaps, on series whose answers follow by hand."""

from math import inf, nan

import pandas as pd
from pytest import approx

from kram.building.countries import statistics_of
from kram.building.repairs import filled, spliced, steps_beyond
from kram.building.statistics import Statistics


def series(*figures):
    return pd.Series(figures, range(2000, 2000 + len(figures)), dtype=float)


def test_a_break_counts_as_no_change_and_the_latest_figures_stand():
    assert list(spliced(series(100, 110, 55, 60), [2002], 2003)) == approx([50, 55, 55, 60])


def test_a_break_after_the_base_year_leaves_the_figures_up_to_it_as_they_were_known():
    assert list(spliced(series(100, 110, 55, 60), [2002], 2001)) == approx([100, 110, 110, 120])


def test_a_break_in_a_year_without_a_figure_falls_on_the_next():
    assert list(spliced(series(100, 110, nan, 55, 60), [2002], 2004)) == approx([50, 55, 55, 60])


def test_a_step_is_a_break_only_if_the_reference_does_not_share_it():
    own = series(100, 150, 150, 75)
    assert steps_beyond(own, 0.2, None) == [2001, 2003]
    assert steps_beyond(own, 0.2, series(10, 15, 15, 15)) == [2003]


def test_a_price_moves_with_its_reference_through_gaps_and_breaks():
    own, reference = series(100, 110, nan, 500, 250, 300), series(10, 10, 12, 15, 15, 15)
    assert list(filled(own, reference, [2004], 2001, inf)) == approx([100, 110, 132, 165, 165, 198])


def test_a_price_far_from_its_reference_is_held_to_the_band_and_a_missing_one_is_the_references():
    reference = series(10, 20)
    assert list(filled(series(100, 110), reference, [], 2000, 1.5)) == approx([15, 16.5])
    assert list(filled(series(nan, nan), reference, [], 2000, 1.5)) == approx([10, 20])


def test_a_price_is_a_stand_in_only_if_neither_it_nor_a_series_behind_it_is_the_countrys_own():
    # Eurostat's pig prices begin in 2011. Before that Austria has FAOSTAT's, and Germany none.
    found = [Statistics(statistics_of(code), 2010).is_stand_in("price_pigs") for code in ("AT", "DE")]
    assert found == [False, True]


def test_dutch_beef_does_not_halve_in_2011_and_its_mark_says_why():
    statistics = Statistics(statistics_of("NL"), 2010)
    published, used = statistics.published("price_beef"), statistics.national("price_beef")
    assert published[2011] / published[2010] < 0.55
    assert 1 < used[2011] / used[2010] < 1.15
    assert "2011" in statistics.cite("price_beef").partition("gaps and breaks of")[2]
