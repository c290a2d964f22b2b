"""Evidence from the first rows that some columns hold answers to the same question."""

import itertools
from collections import Counter

import numpy as np

from crowd._base.checks import Floats
from crowd._field.files.sheet import Sheet
from crowd._field.spelling import NUMBER, label_key

_ROWS = 500  # That are looked at.
_FEW = 6  # Rows, from which little can be told.


class Grid:
    """The labels in the first rows, by column."""

    def __init__(self, sheet: Sheet, columns: list[int]) -> None:
        self.cells = {i: [label_key(row[i]) for row in sheet.sample[:_ROWS]] for i in columns}
        self.users = Counter(cell for cells in self.cells.values() for cell in set(cells))

    def filled(self, column: int) -> list[str]:
        return [cell for cell in self.cells[column] if cell]

    def shares(self, column: int) -> bool:
        """Do other columns have its labels too? They do not have its IDs, names or texts."""
        cells = self.filled(column)
        numberings = [list(map(str, range(first, len(cells) + first))) for first in (0, 1)]
        if len(cells) > (2 if column == 0 else _FEW) and cells in numberings:
            return False
        needed = len(cells) / 2 if len(cells) > _FEW else min(len(cells), 1)
        return sum(self.users[cell] > 1 for cell in cells) >= needed

    def alike(self, columns: list[int]) -> list[int]:
        """The largest family of these columns that common labels link, with the empty ones."""
        families: list[tuple[set[str], list[int]]] = []
        for i in [i for i in columns if self.filled(i) and self.shares(i)]:
            labels, members = set(self.filled(i)), [i]
            for family in [family for family in families if family[0] & labels]:
                families.remove(family)
                labels, members = labels | family[0], members + family[1]
            families.append((labels, members))
        largest = max((members for _, members in families), key=len, default=[])
        return [i for i in columns if i in largest or (largest and not self.filled(i))]

    def is_unique(self, column: int) -> bool:
        return len(set(self.filled(column))) >= 0.9 * len(self.cells[column])

    def numeric(self, columns: list[int]) -> list[int]:
        return [i for i in columns if all(map(NUMBER.fullmatch, self.filled(i)))]

    def _numbers(self, column: int) -> Floats:
        return np.array([float(cell.replace(",", ".") or 0) for cell in self.cells[column]])

    def are_totals(self, columns: list[int]) -> bool:
        """Fractions, or counts that add up to one of the columns or to the same in every row."""
        if len(columns) < 2 or self.numeric(columns) != columns:
            return False
        numbers = np.array([self._numbers(i) for i in columns])
        sums, patterns = numbers.sum(axis=0), np.unique(numbers, axis=1).shape[1]
        with_total = len(columns) > 2 and (2 * numbers == sums).all(axis=1).any()
        telling = len(sums) > 5 and patterns >= min(3, len(columns))
        return bool((numbers * 2 % 1).any() or (telling and (np.ptp(sums) == 0 or with_total)))

    def agree(self, columns: list[int]) -> bool:
        """Is Cohen's κ, pooled over pairs of columns, clearly positive?"""
        same = by_chance = pairs = 0.0
        for i, j in itertools.combinations(columns[:30], 2):
            both = [pair for pair in zip(self.cells[i], self.cells[j], strict=True) if all(pair)]
            ones, others = Counter(a for a, _ in both), Counter(b for _, b in both)
            same, pairs = same + sum(a == b for a, b in both), pairs + len(both)
            by_chance += sum(ones[a] * others[a] for a in ones) / max(len(both), 1)
        return (
            len(self.cells[columns[0]]) <= _FEW
            or same - by_chance > 0.05 * (pairs - by_chance) + 1e-9
        )
