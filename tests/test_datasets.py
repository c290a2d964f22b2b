"""Accuracy on the public data sets in the folder CROWD_DATA: `make test-real DATA=folder`."""

import os
from pathlib import Path

import numpy as np
import pytest

import crowd

pytestmark = [pytest.mark.datasets, pytest.mark.filterwarnings("ignore::crowd.CrowdWarning")]

CROWD_KIT_MAJORITY = {
    "rte": 0.8750,
    "bluebird": 0.7593,
    "dog": 0.8116,
    "web": 0.6883,
    "trec": 0.6611,
    "CF": 0.8800,
    "MS": 0.7071,
    "SP": 0.8822,
    "ZenCrowd_us": 0.8686,
    "d_jn-product": 0.8966,
}


def accuracy(name, method):
    folder = next(Path(os.environ["CROWD_DATA"]).rglob(f"{name}/label.csv")).parent
    labels = crowd.decode(crowd.read_answers(folder / "label.csv"), method)
    return crowd.score(labels, crowd.read_gold(folder / "truth.csv"))["accuracy"]


def test_mean_accuracy():
    assert np.mean([accuracy(name, "auto") for name in CROWD_KIT_MAJORITY]) >= 0.856


@pytest.mark.parametrize("name", CROWD_KIT_MAJORITY)
def test_never_much_below_a_majority(name):
    majority = max(accuracy(name, "majority"), CROWD_KIT_MAJORITY[name])
    assert accuracy(name, "auto") >= majority - 0.01


@pytest.mark.parametrize("name, least", [("rte", 0.875), ("trec", 0.5)])
def test_lra_decodes_uneven_and_disconnected_graphs(name, least):
    assert accuracy(name, "lra") > least
