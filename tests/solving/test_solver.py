import subprocess
import sys

import pyomo.core as pyo
import pytest

from evenride.core.base.errors import EvenrideError
from evenride.core.contract.feedback import Feedback
from evenride.core.solving.solver import Status, solve_model


def knapsack(domain=pyo.Binary):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=domain)
    model.room = pyo.Constraint(expr=(1, 3 * model.x[0] + 4 * model.x[1] + 5 * model.x[2], 8))
    model.worth = pyo.Objective(expr=1 + 4 * model.x[0] + 5 * model.x[1] + 6 * model.x[2], sense=pyo.maximize)
    return model


@pytest.mark.parametrize("threads", [1, 2])
def test_a_maximum_is_loaded_in_silence(threads, capfd):
    model = knapsack()
    outcome = solve_model(model, 10, threads=threads)
    assert (outcome.status, outcome.objective, outcome.bound, outcome.gap) == (Status.OPTIMAL, 11, 11, 0)
    assert [x.value for x in model.x.values()] == [1, 0, 1]
    assert capfd.readouterr() == ("", "")


def test_a_linear_program_is_its_own_bound():
    outcome = solve_model(knapsack(pyo.UnitInterval), 10)
    assert outcome.objective == outcome.bound == pytest.approx(11.2)


@pytest.mark.parametrize("fixed", [False, True])
def test_infeasibility_is_a_status(fixed):
    model = knapsack()
    model.all = pyo.Constraint(expr=sum(model.x.values()) == 3)
    if fixed:
        model.x.fix(1)
    assert solve_model(model, 10).status == Status.INFEASIBLE


def test_a_warm_start_within_the_gap_is_kept():
    model, seen = knapsack(), []
    model.x.set_values({0: 1, 1: 0, 2: 1})
    solve_model(model, 10, gap=10, warm_start=True, on_solution=lambda: seen.append(model.worth()))
    assert seen[0] == 11


def test_cancelling_gives_no_solution():
    class Cancelling(Feedback):
        cancelled = True

    outcome = solve_model(knapsack(), 10, feedback=Cancelling())
    assert (outcome.status, outcome.found, outcome.gap) == (Status.NO_SOLUTION, False, None)


@pytest.mark.parametrize("step", [1, -1])
def test_highs_and_ortools_share_a_process(step):
    pytest.importorskip("ortools")
    uses = [
        "import highspy; h = highspy.Highs(); h.silent(); h.minimize(h.addIntegral(lb=1))",
        "from ortools.sat.python import cp_model as c; assert c.CpSolver().solve(c.CpModel()) == c.OPTIMAL",
    ]
    done = subprocess.run([sys.executable, "-c", "\n".join(uses[::step])], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("possible", [True, False])
def test_unbounded_is_told_from_infeasible(possible):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(range(2), domain=pyo.Binary)
    model.pair = pyo.Constraint(expr=model.y[0] + model.y[1] >= (1 if possible else 3))
    model.worth = pyo.Objective(expr=model.x + model.y[0], sense=pyo.maximize)
    if possible:
        with pytest.raises(EvenrideError, match="unbounded"):
            solve_model(model, 10)
    else:
        assert solve_model(model, 10).status == Status.INFEASIBLE
