"""The line that says what is proven never seems to contradict the cost above it."""

import pytest

from fleetcycle.results.proof_words import bound


@pytest.mark.parametrize(
    ("lower_bound", "said"),
    [
        (8472.7184, "no plan is cheaper."),
        (8472.7183, "no plan is cheaper, to within a gap of 1.2e-08."),
        (8400.009, "no plan costs less than 8400.00, a gap of 8.6e-03."),
    ],
)
def test_a_bound_is_shown_only_where_it_differs_from_the_cost(lower_bound, said):
    assert bound(lower_bound, 8472.7184, 1 - lower_bound / 8472.7184) == f"Proven: {said}"


def test_a_bound_with_no_plan_is_rounded_down():
    assert bound(8472.7184, None, None) == "Proven: no plan costs less than 8472.71."
