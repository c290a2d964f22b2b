"""Seeded results at parameters that no notebook uses: `seeded_results.py PART CORES OUT.json`.

Errors and prices are mostly round numbers, since those make the ties that a last bit can decide.
"""

import json
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import crowd

DECODERS = ["majority", "map", "lra", "message_passing", "genie"]
OBJECTIVES = ["error", "chernoff", "information", "worst_error", "worst_information"]


def any_job(rng):
    classes, groups, tasks = rng.integers(1, 5), rng.integers(1, 4), rng.choice([6, 20, 50, 120])
    errors = [0, 0.05, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5]
    rows = rng.choice(
        errors if rng.random() < 0.7 else rng.uniform(0.02, 0.5, 8), (groups, classes)
    )
    cost = rng.choice([0.1, 0.3, 1, 1.7, 2], classes) if rng.random() < 0.3 else 1
    error, workers = rows[np.arange(tasks) * groups // tasks], rng.integers(3, 30, classes)
    scenario = crowd.Scenario(error, workers, rng.choice([5, 10, 20, 40]), cost)
    most = 0.9 * (scenario.capacity * scenario.cost).sum()
    return scenario, int(min(tasks * rng.choice([1, 2, 3, 5, 9]), most))


def uneven_skills(scenario, truth, rng):
    error = rng.beta(1, 4, len(scenario.load))
    return truth[:, None] * np.where(rng.random((len(truth), len(error))) < error, -1, 1)


def anyone_once(scenario, answers, budget, rounds, rng):
    ask = np.zeros(answers.shape, bool)
    ask[rng.permutation(len(ask))[: min(3, int(budget / scenario.cost.max()))], rounds - 1] = True
    return ask


def simulations(rng, seed, cores):
    scenario, budget = any_job(rng)
    crowd_of = dict(heterogeneity=rng.choice([0, 0.3, 0.7, 1]), misclassified=rng.choice([0, 0.2]))
    plans = {
        "greedy": crowd.greedy(scenario, budget),
        "policy": crowd.adaptive(scenario, budget, rng.integers(1, 8)),
        "rule": crowd.adaptive(scenario, budget, 3, rule=anyone_once),
    }
    with suppress(ValueError):  # Prices differ.
        plans["uniform"] = crowd.uniform(scenario, budget)
    ways = {
        "plain": dict(sampling="plain", trials=260, precision=0.2, **crowd_of),
        "importance": dict(sampling="importance", trials=260, precision=0.2, **crowd_of),
        "world": dict(world=uneven_skills, trials=30),
    }
    for name, plan in plans.items():
        for decoder in ["map"] if name == "rule" else DECODERS:
            for way in list(ways)[: 2 if decoder == "genie" else 3]:
                found = crowd.simulate(scenario, plan, decoder, seed=seed, cores=cores, **ways[way])
                yield (name, decoder, way), [found.error, found.low, found.high, found.trials]


def plans(rng, seed, cores):
    scenario, budget = any_job(rng)
    for objective in [*OBJECTIVES, crowd.error_probability]:
        name = getattr(objective, "__name__", objective)
        yield ("greedy", name), str(crowd.greedy(scenario, budget, objective).degrees.tolist())
    if scenario.classes < 3 and budget <= 5 * scenario.tasks * scenario.cost.min():
        for objective in OBJECTIVES:
            plan = crowd.optimal(scenario, budget, objective, time_limit=300)
            yield ("optimal", objective), f"{plan.degrees.tolist()} {plan.value!r}"
        with suppress(crowd.UnreachableTarget):
            yield "cheapest", str(crowd.cheapest(scenario, 0.1, time_limit=300).degrees.tolist())


def real_jobs(rng, seed, cores):
    workers, labels = [4, 9, 20, 60, 600][seed % 5], int(rng.choice([2, 2, 3, 5]))
    tasks = 400 if workers == 600 else rng.choice([12, 80, 400])
    everything, truth = crowd.simulated_job(tasks, workers, min(workers, 6), seed, labels)
    some = everything.sample(frac=rng.choice([0.3, 0.6]), random_state=seed)
    gold = truth[truth.index.isin(some.task)][: rng.choice([5, 40])] if seed % 2 else None
    for method in ["auto", "map", "message_passing", "dawid_skene"] + ["lra"] * (labels == 2):
        found = crowd.decode(some, method, gold=gold)
        yield (method, "labels"), f"{found.label.tolist()} {found.attrs.get('summary')}"
        yield (method, "confidences"), found.confidence.tolist()
    ratings = some.assign(label=pd.factorize(some.label)[0])
    yield "rating", crowd.decode(ratings, "rating").to_csv()
    table = crowd.reputations(some, gold)
    yield "reputations", table.to_csv()
    for more in {}, {"target_error": 0.05}, {"any_worker": True}, {"available": everything}:
        step = crowd.next_round(some, gold=gold, budget=tasks, **more)
        yield ("next", *more), f"{step.pairs.to_csv()} {step.counts.to_csv()} {step}"
    if workers < 600:
        alike = pd.DataFrame({"error": rng.choice([0.1, 0.2, 0.3], workers)}).rename_axis("worker")
        for name, pool in {"measured": table, "alike": alike}.items():
            pool = pool.assign(price=rng.choice([0.3, 1, 1.5], len(pool)))
            with suppress(ValueError):  # Nobody beats a guess.
                found = crowd.assign(pool, 40, 15, budget=int(rng.choice([100, 300])))
                yield ("assign", name), f"{found.pairs.to_csv()} {found}"


PARTS = {"simulations": (simulations, 25), "plans": (plans, 40), "real_jobs": (real_jobs, 15)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", crowd.CrowdWarning)
    (part, seeds), cores = PARTS[sys.argv[1]], int(sys.argv[2])
    results = {
        f"{name}, seed {seed}": value
        for seed in range(seeds)
        for name, value in part(np.random.default_rng([seed, 7]), seed, cores)
    }
    Path(sys.argv[3]).write_text(json.dumps(results))
