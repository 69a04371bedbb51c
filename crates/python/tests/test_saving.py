import pickle

import paretofolio as pf
import pytest


def test_saving_spares_a_file_that_was_read(prices, tmp_path):
    own = tmp_path / "holdings.csv"
    own.write_text("asset,weight\nSYN01,1\n")
    options = {"cardinality": 3, "objective": "min-risk", "current": "holdings.csv"}
    with pytest.raises(pf.InputError, match="would replace"):
        pf.solve(prices, out=".", **options)
    result = pickle.loads(pickle.dumps(pf.solve(prices, **options)))
    with pytest.raises(pf.InputError, match="would replace"):
        result.save(tmp_path)
    assert own.read_text() == "asset,weight\nSYN01,1\n"
    with pytest.raises(OSError, match="cannot write"):
        result.save(own / "below")


def test_labels_are_matched_as_in_files(prices):
    def trades(current):
        return pf.solve(prices, cardinality=3, objective="min-risk", current=current, capital=50_000).trades

    assert trades({"syn01.us": 1.0}).equals(trades({"SYN01": 1.0}))
