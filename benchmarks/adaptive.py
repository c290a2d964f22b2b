"""Five rounds with message passing, against the best fixed scheme, over the paper's whole range."""

import pandas as pd

import crowd

from .measure import report

RIVALS = ["MAP optimal", "LRA greedy", "Message passing greedy", "Message passing optimal"]
GRID = {"beta": [3, 4, 6, 10, 20], "x": [0, 0.25, 0.5, 0.75, 1], "precision": 0.2, "trials": 1024}


def main() -> None:
    points = []
    for figure in (1, 2, 3):
        scenario = crowd.paper_scenario(figure)
        ours = crowd.sweep(scenario, {"": crowd.Scheme(crowd.adaptive, "message_passing")}, **GRID)
        fixed = crowd.sweep(scenario, RIVALS, **GRID)
        best = fixed.loc[fixed.groupby(["beta", "x"])["error"].idxmin()]
        points.append(ours.merge(best, on=["beta", "x"], suffixes=("", "_fixed")))
    table = pd.concat(points)
    below, above = table["high"] < table["low_fixed"], table["low"] > table["high_fixed"]
    report("surely below, surely above", f"{below.sum()}, {above.sum()} of {len(table)} points")
    report("the estimate is lower", f"{(table['error'] < table['error_fixed']).sum()} points")
    unsettled = table[~below & ~above]
    report("the others: the largest fixed error", f"{unsettled['error_fixed'].max():.1e}")
    report("the others: the smallest β", f"{unsettled['beta'].min():g}")
