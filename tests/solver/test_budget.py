from retakt.solver.budget import Budget


def test_a_budget_that_has_been_ended_stays_spent():
    answers = iter([False, True, False])
    budget = Budget(lambda: 0, deadline=1).until(lambda: next(answers))
    assert [budget.left, budget.left, budget.spent] == [1, 0, True]
