import itertools

import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crowd
from crowd import theory

SUBSETS = [frozenset(s) for size in range(4) for s in itertools.combinations("abc", size)]


def test_the_matroid_checker_equals_the_axioms_on_every_family_of_three_elements():
    matroids = 0
    for chosen in itertools.product([False, True], repeat=8):
        family = set(itertools.compress(SUBSETS, chosen))
        closed = all(part in family for whole in family for part in SUBSETS if part <= whole)
        grows = all(
            any(small | {e} in family for e in large - small)
            for small, large in itertools.product(family, family)
            if len(small) < len(large)
        )
        assert (theory.matroid_violation(family) is None) == (bool(family) and closed and grows)
        matroids += theory.matroid_violation(family) is None
    assert matroids == 16


@given(st.lists(st.integers(0, 3), min_size=8, max_size=8) | st.just([0, 2, 2, 2, 3, 3, 3, 3]))
def test_the_submodularity_checker_equals_the_definition(values):
    f = dict(zip(SUBSETS, values, strict=True))
    holds = all(f[a | b] + f[a & b] <= f[a] + f[b] for a in SUBSETS for b in SUBSETS)
    assert (theory.submodularity_violation(f.get, "abc") is None) == holds


@pytest.mark.parametrize("objective", oracles.OBJECTIVES)
def test_only_information_and_the_chernoff_bound_are_submodular(objective):
    toy = crowd.Scenario([[0.1, 0.3], [0.2, 0.25]], (1, 3), 2)
    found = theory.submodularity_violation(
        theory.set_function(toy, objective), theory.all_pairs(toy)
    )
    assert (found is None) == (objective in ("information", "chernoff"))


def test_equal_prices_give_a_matroid_and_unequal_ones_do_not():
    for cost, q in [(1, 1), ((2, 1), 2)]:
        family = theory.feasible_allocations(crowd.Scenario([[0.1, 0.3]], (1, 2), 1, cost), 2)
        assert theory.basis_ratio(family) == q
        assert (theory.matroid_violation(family) is None) == (q == 1)


def test_a_large_instance_is_refused():
    with pytest.raises(ValueError, match="too many subsets"):
        theory.feasible_allocations(crowd.paper_scenario(1), 5)
