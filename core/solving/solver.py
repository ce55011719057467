"""Linear and mixed-integer programs on HiGHS: silent, timed and cancellable.

Pyomo compiles a model to a matrix, which goes to HiGHS from here: Pyomo's own interfaces expose no
callbacks, so they could neither cancel nor show a solution on the way.
Build models from `pyomo.core`: importing `pyomo.environ` fails once PySide6 is loaded, unless Matplotlib
is installed.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from evenride.core.base.basics import Floats
from evenride.core.base.errors import EvenrideError
from evenride.core.contract.feedback import Feedback

_UNBOUNDED = "The model is unbounded."


class Status(StrEnum):
    OPTIMAL = "optimal"
    CUT_SHORT = "cut short"
    INFEASIBLE = "infeasible"
    NO_SOLUTION = "no solution"


@dataclass(frozen=True)
class Outcome:
    """`OPTIMAL` is within the gap asked for. `bound` is None where none was proved."""

    status: Status
    objective: float | None = None
    bound: float | None = None

    @property
    def found(self) -> bool:
        return self.objective is not None

    @property
    def gap(self) -> float | None:
        """As a share of the objective."""
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / max(abs(self.objective), 1e-9)


@dataclass
class Program:
    """Minimise `cost @ x + offset`, with `row_low <= matrix @ x <= row_high` and `low <= x <= high`."""

    cost: Floats
    matrix: Any
    row_low: Floats
    row_high: Floats
    low: Floats
    high: Floats
    integer: NDArray[np.bool_]
    offset: float = 0.0


def solve_model(
    model: Any,
    seconds: float,
    *,
    threads: int = 1,
    gap: float = 0.0,
    seed: int = 0,
    warm_start: bool = False,
    feedback: Feedback | None = None,
    on_solution: Callable[[], None] | None = None,
) -> Outcome:
    """Solve a linear Pyomo model, and leave the solution, if one is found, in its variables.

    `warm_start` begins from the variables that have a value; the integer ones are enough.
    `on_solution` is called with each better solution loaded. A variable in no constraint and not in
    the objective keeps its value.
    """
    # Pyomo is slow to import, and `solve_program` does without it.
    from pyomo.common.errors import InfeasibleConstraintException
    from pyomo.core import Objective
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

    deadline = time.monotonic() + seconds
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1:
        raise ValueError("The model must have one active objective.")
    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    except InfeasibleConstraintException:
        return Outcome(Status.INFEASIBLE)
    columns = form.columns
    sides, right = np.array([row.bound_type for row in form.rows]), np.asarray(form.rhs, dtype=float)
    limits = np.array([variable.bounds for variable in columns], dtype=float).reshape(-1, 2)
    program = Program(
        cost=form.c.toarray().ravel(),
        matrix=form.A,
        row_low=np.where(sides <= 0, right, -np.inf),
        row_high=np.where(sides >= 0, right, np.inf),
        low=np.where(np.isnan(limits[:, 0]), -np.inf, limits[:, 0]),
        high=np.where(np.isnan(limits[:, 1]), np.inf, limits[:, 1]),
        integer=np.array([variable.is_integer() for variable in columns], dtype=bool),
        offset=float(form.c_offset[0]),
    )

    def load(values: Floats) -> None:
        for variable, value in zip(columns, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def show(values: Floats) -> None:
        load(values)
        if on_solution:
            on_solution()

    outcome, solution = solve_program(
        program,
        deadline - time.monotonic(),
        threads=threads,
        gap=gap,
        seed=seed,
        start=np.array([variable.value for variable in columns], dtype=float) if warm_start else None,
        feedback=feedback,
        on_solution=show if on_solution else None,
    )
    if solution is not None:
        load(solution)
    sign = 1 if objectives[0].is_minimizing() else -1
    objective, bound = (None if x is None else sign * x for x in (outcome.objective, outcome.bound))
    return Outcome(outcome.status, objective, bound)


def solve_program(
    program: Program,
    seconds: float,
    *,
    threads: int = 1,
    gap: float = 0.0,
    seed: int = 0,
    start: Floats | None = None,
    feedback: Feedback | None = None,
    on_solution: Callable[[Floats], None] | None = None,
) -> tuple[Outcome, Floats | None]:
    """The same for a matrix, where building through Pyomo would dominate. NaN in `start` is unknown."""
    if not len(program.cost):
        if (program.row_low > 0).any() or (program.row_high < 0).any():
            return Outcome(Status.INFEASIBLE), None
        return Outcome(Status.OPTIMAL, program.offset, program.offset), np.zeros(0)
    if seconds <= 0 or (feedback and feedback.cancelled):
        return Outcome(Status.NO_SOLUTION), None
    deadline = time.monotonic() + seconds
    # HiGHS keeps one pool of threads, and refuses to run with another number until it is reset.
    highspy.Highs.resetGlobalScheduler(True)
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", float(seconds))
    highs.setOptionValue("threads", threads)
    highs.setOptionValue("mip_rel_gap", float(gap))
    highs.setOptionValue("random_seed", seed % 2**31)
    _pass_program(highs, program)
    if start is not None and len(known := np.flatnonzero(~np.isnan(start))):
        highs.setSolution(len(known), known.astype(np.int32), start[known])

    def tidied(values: Any) -> Floats:
        return np.where(program.integer, np.round(values), values)

    def stop_if_due(event: Any) -> None:
        if time.monotonic() > deadline or (feedback and feedback.cancelled):
            event.interrupt()

    for interrupt in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        interrupt.subscribe(stop_if_due)
    if on_solution:
        highs.cbMipImprovingSolution.subscribe(lambda event: on_solution(tidied(event.data_out.mip_solution)))
    with (feedback or Feedback()).time_limit(seconds):
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kUnboundedOrInfeasible and program.cost.any():
            # With nothing to gain it cannot be unbounded, so any solution shows that it was.
            rest_s, level = deadline - time.monotonic(), replace(program, cost=np.zeros_like(program.cost))
            outcome = solve_program(level, rest_s, threads=threads, feedback=feedback)[0]
            if outcome.found:
                raise EvenrideError(_UNBOUNDED)
            return outcome, None
    outcome = _read_outcome(highs, bool(program.integer.any()))
    return outcome, tidied(highs.getSolution().col_value) if outcome.found else None


def _pass_program(highs: Any, program: Program) -> None:
    matrix, lp = sparse.csc_array(program.matrix), highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(program.cost), len(program.row_low)
    lp.col_cost_, lp.offset_ = program.cost, program.offset
    lp.col_lower_, lp.col_upper_ = program.low, program.high
    lp.row_lower_, lp.row_upper_ = program.row_low, program.row_high
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    lp.integrality_ = [kinds[whole] for whole in program.integer.tolist()]
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise EvenrideError("The solver refused the model: some of its numbers are missing or too large.")


def _read_outcome(highs: Any, has_integers: bool) -> Outcome:
    status, info, known = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
        return Outcome(Status.INFEASIBLE)
    if status == known.kUnbounded:
        raise EvenrideError(_UNBOUNDED)
    objective = float(info.objective_function_value)
    bound = float(info.mip_dual_bound) if has_integers and np.isfinite(info.mip_dual_bound) else None
    if status == known.kOptimal:
        return Outcome(Status.OPTIMAL, objective, objective if bound is None else bound)
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        return Outcome(Status.CUT_SHORT, objective, bound)
    return Outcome(Status.NO_SOLUTION, None, bound if info.valid else None)
