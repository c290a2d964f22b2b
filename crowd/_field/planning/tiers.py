"""Group like workers into a few tiers, and turn teams of tiers back into teams of workers."""

from collections import defaultdict, deque

import numpy as np

from crowd._base.checks import Floats, Ints
from crowd._base.portable import log_each
from crowd._field.planning.pool import Pool, Roster
from crowd._lab.limits import Limits

_TIERS = 20


def _importance(pool: Pool) -> Floats:
    """A worker matters less, the more work can go to those who are better or better value."""
    by_value = np.argsort(pool.price / pool.weight**2, kind="stable")
    ahead = np.minimum(pool.load.cumsum(), pool.load[by_value].cumsum()[np.argsort(by_value)])
    return pool.load / (ahead + pool.tasks) ** 2.0


def _best_split(members: Ints, traits: Floats, importance: Floats) -> tuple[float, Ints, Ints]:
    """The cut along one trait that removes the most weighted variance, and how much."""
    best = 0.0, members, members[:0]
    for trait in traits if len(members) > 1 else ():
        order = members[np.argsort(trait[members], kind="stable")]
        weight, value = importance[order], trait[order]
        below, above = weight.cumsum()[:-1], weight[::-1].cumsum()[-2::-1]
        excess = (weight * (value - np.average(value, weights=weight))).cumsum()[:-1]
        gain = excess**2 * (1 / below + 1 / above) * (np.diff(value) > 0)
        if gain.max() > best[0]:
            cut = gain.argmax() + 1
            best = gain.max(), order[:cut], order[cut:]
    return best


class Tiers:
    """Sorted from the best. Within a tier, the best value for money is hired first."""

    def __init__(self, pool: Pool) -> None:
        importance, traits = _importance(pool), np.array([pool.weight, log_each(pool.price)])
        splits = [_best_split(np.arange(len(pool.error)), traits, importance)]
        while len(splits) < _TIERS and max(split[0] for split in splits) > 0:
            _, *halves = splits.pop(int(np.argmax([split[0] for split in splits])))
            splits += [_best_split(half, traits, importance) for half in halves]
        groups = [np.sort(np.r_[low, high]) for _, low, high in splits]
        groups.sort(key=lambda group: np.average(pool.error[group], weights=importance[group]))
        self.error, self.price = (
            np.array([np.average(values[group], weights=importance[group]) for group in groups])
            for values in (pool.error, pool.price)
        )
        value = pool.weight**2 / pool.price
        self.members = [group[np.argsort(-value[group], kind="stable")] for group in groups]
        self.sizes, self.pool = np.array([len(group) for group in groups]), pool
        loads = pool.load[np.concatenate(groups)]
        self.limits = Limits.of_loads(self.sizes, loads)

    def staff(self, columns: Ints, tasks: Ints) -> Roster:
        """Hire workers for so many `tasks` of each column, a count of workers from each tier.

        This is Ryser's construction: each worker in turn takes the tasks that lack the most.
        """
        batches: list[tuple[list[int], int, Ints]]  # A team so far, its tasks, and their column.
        batches = [([], int(n), column) for column, n in zip(columns, tasks, strict=True) if n]
        for tier, members in enumerate(self.members):
            lacking: defaultdict[int, deque] = defaultdict(deque)
            for batch in batches:
                lacking[int(batch[2][tier])].append(batch)
            for worker in members.tolist():
                room, served = int(self.pool.load[worker]), []
                for level in sorted(lacking.keys() - {0}, reverse=True):
                    while room and lacking[level]:
                        team, size, column = lacking[level].popleft()
                        if size > room:
                            lacking[level].appendleft((team, size - room, column))
                        served.append((level - 1, ([*team, worker], min(size, room), column)))
                        room -= min(size, room)
                if not served:
                    break
                for level, batch in served:
                    lacking[level].append(batch)
            batches = [batch for level in lacking.values() for batch in level]
        roster = Roster()
        for team, size, _ in batches:
            roster[tuple(sorted(team))] += size
        return roster
