"""On the nineteen public data sets in the folder CROWD_DATA: `make test-real DATA=folder`."""

import os

import numpy as np
import pandas as pd
import pytest
from oracles import ROOT

import crowd
from crowd._field.inference.doubt import PUBLIC_PRIOR
from crowd._field.job import encode, with_gold
from crowd._field.study.confidence import Case, learn_prior, measure

pytestmark = [pytest.mark.datasets, pytest.mark.filterwarnings("ignore::crowd.CrowdWarning")]
COMMITTED = pd.read_csv(ROOT / "figures/real_accuracy.csv", index_col="dataset")
LARGE = COMMITTED.index[COMMITTED.truths >= 100]


@pytest.fixture(scope="module")
def sets():
    return crowd.lesson.data_sets(os.environ["CROWD_DATA"])


@pytest.fixture(scope="module")
def cases(sets):
    return [Case.of(*with_gold(encode(sets[name][0]), sets[name][1])) for name in LARGE]


def accuracy(data, method):
    return crowd.score(crowd.decode(data[0], method), data[1])["accuracy"]


def test_accuracy(sets):
    found = pd.Series({name: accuracy(sets[name], "auto") for name in COMMITTED.index})
    assert found.to_numpy() == pytest.approx(COMMITTED.auto, abs=0.002) and found.mean() >= 0.82
    assert (found - COMMITTED.even_majority)[LARGE].min() >= -0.01


def test_the_built_in_prior_is_the_one_that_these_sets_give(cases):
    assert learn_prior(cases) == pytest.approx(PUBLIC_PRIOR, abs=0.05)


def test_confidences_are_calibrated_on_a_set_that_the_prior_has_not_seen(cases):
    priors = [learn_prior(cases[:i] + cases[i + 1 :]) for i in range(len(cases))]
    scores = pd.DataFrame(map(measure, cases, priors)).mean()
    assert scores.calibration_error <= 0.08 and scores.ranking >= 0.757 and scores.brier < 0.144


def test_random_gold_improves_the_calibration(cases):
    rng = np.random.default_rng(0)
    told = [Case.of(case.job, case.truth, rng.choice(case.scored, 50, False)) for case in cases * 2]
    blind, told = (pd.DataFrame(measure(c, PUBLIC_PRIOR) for c in each) for each in (cases, told))
    assert told.calibration_error.mean() < blind.calibration_error.mean() - 0.01


@pytest.mark.parametrize("name, least", [("rte", 0.875), ("trec", 0.5)])
def test_lra_decodes_uneven_and_disconnected_graphs(sets, name, least):
    assert accuracy(sets[name], "lra") > least
