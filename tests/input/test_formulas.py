"""Terms that read other rows, and factors. The reference is always the same columns made by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import stableTS as sts

N = 80
NORMAL = {"order": (1, 0), "dist": "normal"}


def lag(column, count):
    return column.shift(count)


def data():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(1, 5, (N + 6, 2)), pd.period_range("2010", periods=N + 6, freq="M"), ["x", "z"])
    return frame.assign(y=50 + 3 * frame["x"] + rng.standard_normal(N + 6), kind=np.resize(list("abc"), N + 6))


DATA = data()
TERMS = {
    "x.shift(1)": DATA["x"].shift(1),
    "x.shift(2, fill_value=0)": DATA["x"].shift(2, fill_value=0),
    "x.shift(1).fillna(3)": DATA["x"].shift(1).fillna(3),
    "np.log(x).diff()": np.log(DATA["x"]).diff(),
    "x.cumsum()": DATA["x"].cumsum(),
    "x.rolling(3, min_periods=1).mean()": DATA["x"].rolling(3, min_periods=1).mean(),
    "x.ewm(alpha=0.3).mean()": DATA["x"].ewm(alpha=0.3).mean(),
    "x.shift(3):z": DATA["x"].shift(3) * DATA["z"],
    "center(x)": DATA["x"] - DATA["x"][:N].mean(),
}


def fitted(formula, frame=DATA[:N], model=sts.StableARMA, **keywords):
    return model.from_formula(formula, frame, **(keywords or NORMAL)).fit()


def by_hand(column, rows=N):
    return sts.StableARMA(DATA["y"][:rows], column[:rows].rename("term"), **NORMAL)


def reloaded(results):
    return pickle.loads(pickle.dumps(results))


@pytest.mark.parametrize("term", TERMS)
def test_further_rows_continue_the_columns_of_the_sample(term):
    results, column = fitted(f"y ~ {term}"), TERMS[term].to_numpy()
    expected = by_hand(TERMS[term]).filter(results.params.to_numpy()).forecast(4, column[N : N + 4])
    lean = reloaded(results)
    lean.remove_data()
    for same in results, reloaded(results), lean:
        for future in DATA[N : N + 4], DATA[::-1], DATA[N : N + 4].reset_index(drop=True).to_dict("list"):
            assert_allclose(same.forecast(4, future, parameter_uncertainty=False), expected)
    expected = by_hand(TERMS[term], N + 3).filter(results.params.to_numpy()).forecast(3, column[N + 3 :])
    in_parts = results.append(DATA["y"][N : N + 1], DATA[N : N + 1][["x", "z"]]).extend(DATA[N + 1 : N + 3])
    for longer in results.append(DATA[N : N + 3]), reloaded(in_parts):
        assert_allclose(longer.forecast(3, DATA[N + 3 :], parameter_uncertainty=False), expected)


@pytest.mark.parametrize(
    ("model", "keywords"),
    [
        (sts.StableARIMA, {"order": (1, 1, 0), "dist": "normal"}),
        (sts.StableARFIMA, {"dist": "normal"}),
        (sts.GARCH, {"order": (1, 0)}),
        (sts.NoncausalAR, {"order": (0, 1), "dist": "t"}),
        (sts.MixtureAR, {"order": (0, 0)}),
        (sts.MarkovAR, {"order": (0, 0)}),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_every_model_takes_a_lag(model, keywords):
    results = fitted("y ~ x.shift(1)", model=model, **keywords)
    coded = {"x.shift(1)": DATA["x"][N - 1 : N + 1].to_numpy()}
    assert_allclose(results.forecast(2, DATA[N : N + 1]), results.forecast(2, coded))


@given(st.integers(1, 4), st.integers(1, 6), st.integers(0, 6))
@settings(max_examples=15)
def test_a_lag_needs_only_the_values_that_the_sample_lacks(count, steps, known):
    results = fitted(f"y ~ lag(x, {count})")
    future = DATA[N : N + known] if known else None
    if known + count >= steps:
        pd.testing.assert_series_equal(results.forecast(steps, future), results.forecast(steps, DATA[N:]))
    else:
        with pytest.raises(ValueError, match=f"{steps} rows"):
            results.forecast(steps, future)


@pytest.mark.parametrize(
    "term", ["z", "I(z > 4.5)", "I(kind == 'b')", "z.fillna(0)", "x.rolling(3, min_periods=1).mean()", "C(kind)"]
)
def test_no_value_is_made_up_for_a_term_of_the_same_period(term):
    with pytest.raises(ValueError, match="exog is required"):
        fitted(f"y ~ x.shift(1) + {term}").forecast(1)


@pytest.mark.parametrize("term", ["x.diff().clip(lower=0)", "x.cummax()", "I(x.diff() > 0)", "x.rolling(5).max()"])
def test_no_value_is_made_up_after_a_peak(term):
    frame = DATA[:N].assign(x=np.r_[DATA["x"][: N - 1], 9])
    with pytest.raises(ValueError, match="exog is required"):
        fitted(f"y ~ {term}", frame).forecast(1)


def test_a_misnamed_column_is_refused_though_no_value_is_needed():
    with pytest.raises(ValueError, match="does not suit the formula"):
        fitted("y ~ x.shift(1)").forecast(1, {"X": [3.0]})


def test_a_column_that_is_named_like_a_method_is_no_variable():
    frame = DATA.assign(shift=1.0, max=2.0)
    assert_allclose(
        fitted("y ~ x.shift(1)", frame[:N]).append(DATA[N:]).resid, fitted("y ~ x.shift(1)").append(DATA[N:]).resid
    )
    with pytest.raises(ValueError, match="whole column"):
        fitted("y ~ I(x / x.max())", frame[:N]).append(DATA[N:].assign(x=9.0))


def test_a_backtest_does_not_read_the_series_ahead():
    model = sts.StableARMA.from_formula("y ~ y.shift(2) + x", DATA, **NORMAL)
    assert len(sts.backtest(model, N, horizon=2).scores) == 5
    for candidate in model, sts.pool([model.fit()]):
        with pytest.raises(ValueError, match="would look ahead"):
            sts.backtest(candidate, N, horizon=3)


def test_later_rows_are_read_only_by_a_lead():
    results = fitted("y ~ kind")
    assert_allclose(results.forecast(2, DATA.assign(kind=[*DATA["kind"][:-1], "new"])), results.forecast(2, DATA))
    results = fitted("y ~ x.shift(-1)", DATA.assign(y=DATA["y"][:N]))
    assert_allclose(results.forecast(2, DATA), results.forecast(2, DATA["x"][N + 1 : N + 3].to_numpy()))


def test_a_level_without_rows_stays_for_a_term_that_names_it():
    frame = DATA.assign(kind=pd.Categorical(DATA["kind"].mask(DATA["kind"] == "a"), ["none", "b", "b2", "c"], True))
    assert "I(kind > 'b2')[T.True]" in fitted("y ~ I(kind > 'b2')", frame[:N]).params
    filled = fitted("y ~ kind.fillna('none')", frame[:N].assign(kind=frame["kind"].cat.remove_categories("b2")))
    assert filled.llf == pytest.approx(fitted("y ~ kind").llf)


def test_a_variable_that_enters_only_by_its_lag_may_be_left_out():
    results = fitted("y ~ x.shift(1) + z + y.shift(2)")
    assert_allclose(results.forecast(1, {"z": [2.0]}), results.forecast(1, {"z": [2.0], "x": [9.0], "y": [9.0]}))
    with pytest.raises(ValueError, match="does not suit the formula"):
        results.forecast(2, {"z": [2.0, 3.0]})


def test_rows_without_a_value_at_the_end_are_the_future():
    frame = DATA.assign(y=DATA["y"][:N])
    for term, column in (("x.shift(1)", DATA["x"].shift(1)), ("I(x - x.mean())", DATA["x"] - DATA["x"].mean())):
        expected = by_hand(column).fit().forecast(3, column[N : N + 3].to_numpy())
        assert_allclose(fitted(f"y ~ {term}", frame).forecast(3, frame), expected)


@pytest.mark.parametrize("term", ["I(x - x.mean())", "I(x / x.max())", "x.rank()", "I(x / np.std(x))"])
def test_a_term_that_new_rows_would_change_is_refused(term):
    results, later = fitted(f"y ~ {term}"), DATA[N:].assign(x=lambda frame: 2 * frame["x"])
    for call in (lambda: results.forecast(6, later), lambda: results.append(later), lambda: results.apply(later)):
        with pytest.raises(ValueError, match=r"whole column.*center\(\)"):
            call()
    assert_allclose(results.apply(DATA[:N]).resid, results.resid)
    assert_allclose(results.apply(DATA[6:], refit=True).params, fitted(f"y ~ {term}", DATA[6:]).params, rtol=1e-4)


def test_a_maximum_that_stands_keeps_its_meaning():
    results, largest = fitted("y ~ I(x / x.max())"), DATA["x"][:N].max()
    assert_allclose(results.forecast(2, {"x": [2, 3]}), results.forecast(2, np.array([2, 3]) / largest))


def test_another_sample_has_its_own_lags():
    results, other = fitted("y ~ x.shift(1)"), DATA[40 : N + 2]
    applied = results.apply(other)
    assert applied.nobs == len(other) - 2
    assert_allclose(applied.forecast(1), applied.forecast(1, other["x"].to_numpy()[-1:]))


def test_a_lag_is_not_guessed_after_finished_columns():
    longer = fitted("y ~ x.shift(1, fill_value=0)").append(DATA["y"][N : N + 2], DATA["x"][N - 1 : N + 1].to_numpy())
    with pytest.raises(ValueError, match="reads earlier rows"):
        longer.forecast(2, DATA[N + 2 :])
    assert_allclose(longer.forecast(2, DATA), longer.forecast(2, DATA["x"][N + 1 : N + 3].to_numpy()))
    longer = fitted("y ~ np.log(x)").append(DATA["y"][N : N + 2], np.log(DATA["x"][N : N + 2]).to_numpy())
    assert_allclose(longer.forecast(2, DATA[N + 2 :]), longer.forecast(2, np.log(DATA["x"][N + 2 : N + 4]).to_numpy()))


def test_a_variable_of_the_caller_is_kept_like_a_column():
    outside = DATA["x"][:N].to_numpy()  # noqa: F841 (the formula reads it)
    results = reloaded(sts.StableARMA.from_formula("y ~ np.sqrt(outside)", DATA[:N], **NORMAL).fit())
    assert_allclose(results.forecast(1, {"outside": [4.0]}), results.forecast(1, [2.0]))


@pytest.mark.parametrize(("left", "values"), [("np.log(y)", np.log(DATA["y"])), ("y.diff()", DATA["y"].diff())])
def test_new_values_of_a_transformed_left_side(left, values):
    results = fitted(f"{left} ~ 1")
    assert_allclose(results.append(DATA[N:]).model.endog[-6:], values[N:])
    assert_allclose(results.append(values[N:]).model.endog[-6:], values[N:])
    for raw in DATA["y"][N : N + 1], DATA["y"][N:].to_numpy():
        with pytest.warns(sts.EstimationWarning, match="left-hand side.*looks like y itself"):
            results.append(raw)


@pytest.mark.parametrize("fitted_as", ["category", object])
@pytest.mark.parametrize("given_as", ["category", object, pd.CategoricalDtype(list("zcba"))])
def test_future_rows_may_have_any_of_the_levels(fitted_as, given_as):
    results = fitted("y ~ kind", DATA[:N].astype({"kind": fitted_as}))
    future = pd.DataFrame({"kind": ["c", "c"]}).astype(given_as)
    assert_allclose(results.forecast(2, future), results.forecast(2, [[0, 1], [0, 1]]))
    with pytest.raises(ValueError, match="'z'"):
        results.forecast(1, pd.DataFrame({"kind": ["z"]}).astype("category"))


def test_polars_levels_and_columns_that_are_not_used():
    pl = pytest.importorskip("polars")
    kinds = pl.Series(DATA["kind"][:N].tolist(), dtype=pl.Enum(["none", "a", "b", "c"]))
    frame = pl.DataFrame({"y": DATA["y"][:N].to_numpy(), "kind": kinds, "tags": [[1, 2]] * N, "at": [{"a": 1}] * N})
    assert_allclose(fitted("y ~ kind", frame).forecast(1, frame[2:3]), fitted("y ~ kind").forecast(1, DATA[N:]))


def test_a_level_without_rows_is_dropped_or_named():
    frame = DATA[:N].astype({"kind": pd.CategoricalDtype(["closed", "a", "b", "c"])})
    assert_allclose(fitted("y ~ kind", frame).params, fitted("y ~ kind").params)
    with pytest.raises(ValueError, match="unused level 'closed'"):
        fitted("y ~ C(kind, levels=['closed', 'a', 'b', 'c'])")
    with pytest.raises(ValueError, match="unused level '0'"):
        fitted("y ~ kind + x.shift(1)", DATA[:N].assign(kind=["0", *DATA["kind"][1:N]]))


def test_events_on_few_rows_need_a_level_for_the_others():
    events = pd.Series(None, DATA.index[:N], object)
    events.iloc[[5, 30, 60]] = "strike"
    with pytest.raises(ValueError, match=r"'event' has only the level 'strike'.*fillna"):
        fitted("y ~ event", DATA[:N].assign(event=events))
    assert "event[T.strike]" in fitted("y ~ event", DATA[:N].assign(event=events.fillna("none"))).params
    events.iloc[[10, 70]] = "fair"
    with pytest.warns(sts.EstimationWarning, match="'event' is empty in most rows"), pytest.raises(ValueError):
        fitted("y ~ event", DATA[:N].assign(event=events))


def test_a_categorical_regressor_is_not_a_number_in_silence():
    with pytest.warns(sts.EstimationWarning, match="'month' is categorical, but gets one slope"):
        sts.StableARMA(DATA["y"], pd.Series(DATA.index.month, DATA.index, "category", "month"))
    with pytest.raises(ValueError, match=r"'kind' is categorical.*get_dummies"):
        sts.StableARMA(DATA["y"], DATA[["kind"]].astype("category"))
    assert "high" in sts.StableARMA(DATA["y"], (DATA["x"] > 3).astype("category").rename("high")).param_names


@pytest.mark.parametrize("factor", ["kind", "C(kind, Sum)"])
def test_tests_of_a_factor_are_those_of_least_squares(factor):
    formula = f"y ~ {factor} + x + {factor}:z"
    ours, theirs = fitted(formula, order=(0, 0), dist="normal"), smf.ols(formula, DATA[:N]).fit(use_t=False)
    gain = N / theirs.df_resid  # maximum likelihood divides the sum of squares by n
    options = {"combine_terms": ["kind"], "scalar": True}
    found, expected = ours.wald_test_terms(**options).table, theirs.wald_test_terms(**options).table
    assert found.index.tolist()[1:] == expected.index.tolist()[1:]
    assert found["df_constraint"].tolist() == expected["df_constraint"].tolist()
    assert_allclose(found["statistic"], gain * expected["statistic"].astype(float), rtol=1e-4)
    found, expected = ours.t_test_pairwise(factor).result_frame, theirs.t_test_pairwise(factor).result_frame
    assert found.index.tolist() == expected.index.tolist()
    assert_allclose(found[["coef", "z"]], expected[["coef", "z"]] * [1, gain**0.5], rtol=1e-4)
    assert ours.wald_test_terms(skip_single=True).table.index.tolist() == [factor, f"{factor}:z"]
    with pytest.raises(ValueError, match="one of the formula's factors"):
        ours.t_test_pairwise("x")


@pytest.mark.filterwarnings("ignore")
def test_a_term_is_tested_in_all_regimes_at_once():
    results = fitted("y ~ kind", model=sts.MixtureAR, order=(0, 0))
    names = [name for name in results.param_names if name.startswith("kind")]
    row = results.wald_test_terms().table.loc["kind"]
    assert row["df_constraint"] == len(names) == 4
    assert row["statistic"] == pytest.approx(
        results.wald_test(np.eye(len(results.params))[results.params.index.isin(names)]).statistic
    )
