import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stableTS as sts
from stableTS.base import migrations, persistence
from stableTS.reporting.wording import worded
from tests.data.saved.write import kept_inference, pooled_values
from tests.support import DATA

SAVED = sorted((DATA / "saved").glob("format*-*.pickle"))


@pytest.mark.filterwarnings("ignore::stableTS.ForecastWarning")
@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_files_of_every_format_load_whole(path):
    """Each file has a table beside it, of what its results gave when they were saved."""
    results, expected = sts.load(path), pd.read_csv(path.with_suffix(".csv"), index_col=0)["value"]
    forecast = results.forecast(1)
    found = pd.concat([results.params, results.bse.add_prefix("bse "), pd.Series({"llf": results.llf})])
    found[str(forecast.index[0])] = forecast.iloc[0]
    if expected.index[-1].startswith("kept"):
        found = pd.concat([found, kept_inference(results)])
    assert list(found.index) == list(expected.index)
    assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize("path", sorted((DATA / "saved").glob("pool*.pickle")), ids=lambda path: path.stem)
def test_saved_pools_load_whole(path):
    expected = pd.read_csv(path.with_suffix(".csv"), index_col=0)["value"]
    assert_allclose(pooled_values(sts.load(path)), expected, rtol=1e-6)


def test_every_format_has_a_saved_file():
    assert {path.stem.split("-")[0] for path in SAVED} == {f"format{v + 1}" for v in range(persistence.FORMAT_VERSION)}


FORMAT_1_NOTES = json.loads((DATA / "saved" / "notes-format1.json").read_text("utf-8"))


def reworded(text):
    return text.replace("noise law", "noise distribution")


@pytest.mark.parametrize("name", FORMAT_1_NOTES)
def test_the_sentences_of_format_1_become_codes(name):
    """Results with every kind of note, as release 0.1.0 pickled them; and what their summaries then said."""
    results = pickle.loads(pickle.loads((DATA / "saved" / "notes-format1.pickle").read_bytes())[name])
    sentences, notes = FORMAT_1_NOTES[name], results.fit_notes
    for note, sentence in zip(notes, map(reworded, sentences["fit"]), strict=True):
        assert worded(note).startswith(sentence[: sentence.index(". ") + 1] if ". " in sentence else sentence)
    assert "remark" not in [note.code for note in notes]
    assert results.record.estimates.is_degenerate == any("is degenerate" in text for text in sentences["fit"])
    summary = results.summary()
    assert [text for text in summary.notes if text.startswith("No standard error")] == sentences["missing"]
    width = 2 if results.resid is not None else 4  # tests are run again if the sample is there
    shown = [[cell.data.replace("<0.001", "0.000") for cell in row[:width]] for row in summary.tables[2][1:]]
    expected = [[reworded(text).replace("0.001", "0.000") for text in row[:width]] for row in sentences["tests"]]
    assert shown[: len(expected)] == expected
    assert pickle.loads(pickle.dumps(results)).fit_notes == notes


def test_those_files_cover_every_sentence():
    saved = pickle.loads((DATA / "saved" / "notes-format1.pickle").read_bytes())
    assert {note.code for data in saved.values() for note in pickle.loads(data).fit_notes} == set(migrations._SENTENCES)


def test_a_saved_file_holds_codes_and_no_sentence():
    results = sts.StableARMA(np.random.default_rng(0).standard_normal(200)).fit()
    assert results.fit_notes == (sts.extending.Note("on_bound", names=["alpha"], idle=["beta"]),)
    results.remove_data()
    assert not re.search(rb"[a-z]{2} [a-z]{3,} [a-z]{2}", pickle.dumps(results))


def test_a_later_format_is_refused():
    state = sts.load(SAVED[0]).__reduce__()[1][0] | {"format": 99}
    with pytest.raises(ValueError, match="format 99"):
        persistence.restore(state)


def test_a_formula_keeps_its_categories_and_transforms():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"y": rng.standard_t(3, 90), "x": rng.random(90) + 1, "season": ["a", "b", "c"] * 30})
    results = sts.StableARMA.from_formula("y ~ center(np.log(x)) + season", data[:-2], dist="t").fit()
    loaded = pickle.loads(pickle.dumps(results))
    assert_allclose(loaded.forecast(2, data[-2:]), results.forecast(2, data[-2:]))
    assert loaded.append(data[-2:]).llf == results.append(data["y"][-2:], data[-2:]).llf
    assert pickle.loads(pickle.dumps(results.model)).loglike(results.params) == results.llf


def test_remove_data_keeps_a_short_tail_and_the_trend():
    series = np.random.default_rng(0).standard_t(3, 20_000) + np.arange(20_000) / 100
    results = sts.StableARMA(series, order=(0, 1), trend="ct", dist="t").fit()
    expected = results.forecast(3)
    results.remove_data()
    assert len(pickle.dumps(results)) < 5000
    assert_allclose(results.forecast(3), expected)
    with pytest.raises(ValueError, match="remove_data"):
        results.predict()
