"""Grey forecasts of regions: which history is used, what the note says, and the guards."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spatialpop.baselines import fit_grey
from spatialpop.baselines.grey.regions import forecast_regions

START = 2010


def forecast(history, base, end=2050, **parents):
    rows = [(region, *count) for region, counts in history.items() for count in counts.items()]
    table = pd.DataFrame(rows, columns=["region", "year", "population"])
    return forecast_regions(table, pd.Series(base), pd.DataFrame(parents, index=list(base)), START, end)


def alone(counts, base, end=2050):
    values, notes, table = forecast({"a": counts}, {"a": base}, end)
    return values[0], notes[0], table.iloc[0]


def yearly(values):
    """The last of `values` is the start year's."""
    return dict(enumerate(values[:-1], START + 1 - len(values))), values[-1]


def test_yearly_history_follows_the_papers_chain_from_the_base():
    series = [137462, 138271, 139008, 139538, 140005]
    values, note, row = alone(*yearly(series))
    fit = fit_grey(series)
    chained = fit.predict_chained(45)[4:]
    np.testing.assert_allclose(values[:7], chained[:7] * series[-1] / chained[0])
    np.testing.assert_allclose(values, chained, rtol=0.001)
    assert note == "FGM(1,1) on 5 observations, 2006-2010; Verhulst model after 2016."
    expected = [fit.order, fit.a, fit.b, fit.mape, fit.posterior_ratio, fit.small_error_probability, 1]
    assert list(row[["order", "a", "b", "MAPE", "C", "P", "grade"]]) == pytest.approx(expected)


def test_four_even_censuses_are_fitted_as_they_are():
    values, note, row = alone({1980: 800, 1990: 900, 2000: 970}, 1020)
    decades = fit_grey([800, 900, 970, 1020]).predict(5)
    assert values[10] == pytest.approx(1020 * decades[4] / decades[3])
    assert "4 observations, 1980-2010" in note
    assert (row["step_years"], row["interpolated"]) == (10, False)


@pytest.mark.parametrize(
    ("years", "said"),
    [
        ([2000], "2000 and 2010"),
        ([2009], "2009 and 2010"),
        ([1990, 2000], "1990, 2000 and 2010"),
        ([1964, 1982, 1995, 2003], "1982, 1995, 2003 and 2010"),
    ],
)
def test_few_or_uneven_years_are_interpolated(years, said):
    values, note, row = alone({year: 1000 + 5 * (year - START) for year in years}, 1000)
    # Not exact: inside a two-year step the forecast grows at a constant rate, not in a straight line.
    np.testing.assert_allclose(values[:7], 1000 + 5 * np.arange(7), atol=0.02)
    assert f"interpolated between {said}" in note
    assert row["interpolated"]


def test_the_base_replaces_the_start_years_row_and_later_years_are_unused():
    values = alone({2000: 900, 2010: 5, 2020: 77}, 1000)[0]
    np.testing.assert_array_equal(values, alone({2000: 900}, 1000)[0])


def test_the_nearest_parent_with_a_history_lends_its_growth():
    history = {"near": {2000: 4500, 2010: 5000}, "far": {2000: 9900, 2010: 9000}}
    values, notes, table = forecast(history, {"a": 10, "b": 20}, county=["near", "bare"], state=["far"] * 2)
    np.testing.assert_allclose(values[0], alone({2000: 4500}, 5000)[0] / 500)
    np.testing.assert_allclose(values[1], alone({2000: 9900}, 9000)[0] / 450)
    assert "history of county near" in notes[0]
    assert "history of state far" in notes[1]
    assert list(table["source"]) == ["near", "far"]


def test_a_parent_without_a_start_row_takes_its_regions_sum():
    values, notes, _ = forecast({"p": {2000: 900}}, {"a": 400, "b": 600}, county=["p", "p"])
    np.testing.assert_allclose(values.sum(axis=0), alone({2000: 900}, 1000)[0])
    assert "sum of its regions for 2010" in notes[0]


def test_one_village_is_not_mistaken_for_its_whole_county():
    values, notes, _ = forecast({"p": {2000: 100_000, 2008: 108_000}}, {"a": 1100}, county=["p"])
    np.testing.assert_allclose(values[0, :3], [1100, 1110, 1120])
    assert "only part of it" in notes[0]
    assert np.isnan(forecast({"p": {2000: 100_000}}, {"a": 1100}, county=["p"])[0]).all()


def test_members_are_summed_only_in_years_that_they_all_have():
    history = {"a": {1990: 1, 2000: 300}, "b": {2000: 600}}
    values, notes, _ = forecast(history, {"a": 350, "b": 650, "new": 500}, county=["p"] * 3)
    np.testing.assert_allclose(values[2], alone({2000: 900}, 1000)[0] / 2)
    assert "county p, summed over the 2 members" in notes[2]


def test_a_smaller_parent_counts_once_as_a_member():
    history = {"p": {2000: 900, 2010: 1000}}
    base = {"a": 400, "b": 600, "c": 100}
    values, notes, _ = forecast(history, base, county=["p", "p", None], state=["s"] * 3)
    np.testing.assert_allclose(values[2], values[0] / 4)
    assert "state s, summed over the one member" in notes[2]


def test_a_parent_with_a_regions_id_does_not_take_its_rows():
    values = forecast({"a": {2000: 100}}, {"a": 100, "b": 900}, county=["a", "a"])[0]
    np.testing.assert_allclose(values[1], 900)


@pytest.mark.parametrize("history", [{}, {"a": {2010: 100}}])
def test_no_history_gives_an_empty_row_and_the_reason(history):
    values, notes, table = forecast(history, {"a": 100}, county=["p"])
    assert values.shape == (1, 41)
    assert np.isnan(values).all()
    assert "no usable population before 2010" in notes[0]
    assert table.drop(columns="region").isna().all(axis=None)


def test_an_emptied_region_stays_empty():
    values, note, _ = alone({2000: 50}, 0)
    assert not values.any()
    assert "Nobody lives here" in note


def test_a_district_that_tripled_levels_off_with_a_caution():
    values, note, _ = alone({2000: 100}, 300)
    assert 300 < values[-1] < 600
    assert values[-1] / values[-2] < 1.001
    assert "runaway pace" in note


@pytest.mark.parametrize(
    ("series", "said"),
    [
        ([100, 130, 169, 220, 286], "runs away, to over 2 times"),
        ([1000, 1002, 1006, 1014, 1030], "runs away, growing much faster"),
        ([1000, 998, 994, 986, 970], "runs away, shrinking much faster"),
        ([1000, 800, 640, 512, 410], "collapses"),
        ([410, 310, 210, 110, 10], "goes negative"),
    ],
)
def test_an_unbelievable_curve_is_faded_out(series, said):
    values, note, row = alone(*yearly(series))
    assert said in note
    assert f"In {row['faded_from']} the curve" in note
    assert (np.sign(np.diff(values)) == np.sign(series[-1] - series[0])).all()
    assert values[-1] == pytest.approx(values[-2], rel=0.002)


def test_poor_and_explosive_fits_are_noted():
    assert "fit is poor" in alone(*yearly([100, 140, 90, 150, 95, 130, 100]))[1]
    assert "outside the range" in alone(*yearly([1, 3, 9, 27, 81]))[1]


PEOPLE = st.integers(0, 10**7) | st.integers(900, 1100)
COUNTS = st.dictionaries(st.integers(1950, 2009), PEOPLE, min_size=1, max_size=5) | st.lists(
    PEOPLE, min_size=4, max_size=12
).map(lambda values: yearly(values)[0])


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(COUNTS, PEOPLE, st.integers(START, 2049))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_history_gives_a_bounded_forecast_whatever_the_batch_or_the_end(counts, base, end):
    values = alone(counts, base)[0]
    assert values[0] == base
    assert ((values >= base / 3) & (values <= base * 3)).all()
    neighbour = {year: 500 + year % 7 for year in counts}
    together = forecast({"b": neighbour, "a": counts}, {"b": 510, "a": base}, end)[0]
    np.testing.assert_allclose(together[1], values[: end - START + 1], rtol=1e-12)


def test_thousands_of_regions_need_little_memory():
    ids = np.arange(2000).astype(str)
    history = pd.DataFrame({"region": ids, "year": 2000, "population": 1000})
    base = pd.Series(np.linspace(600, 2000, len(ids)), ids)
    alone({2000: 1}, 2)  # compiles the kernels outside the measurement
    tracemalloc.start()
    values = forecast_regions(history, base, pd.DataFrame(index=ids), START, 2050)[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.isfinite(values).all()
    assert peak < 10_000 * len(ids)


def test_new_zealand_continues_without_a_jump(shared_data):
    table = pd.read_csv(shared_data / "new-zealand/population_1996_2006.csv")
    history = table.groupby(["region", "year"], as_index=False)["population"].sum()
    base = history[history["year"] == 2006].set_index("region")["population"]
    values = forecast_regions(history, base, pd.DataFrame(index=base.index), 2006, 2046)[0]
    np.testing.assert_array_equal(values[:, 0], base)
    assert np.abs(np.diff(np.log(values))).max() < 0.04
