"""The router on the 65 real-city instances of Dell'Amico et al. and on large ones, beside OR-Tools.

python benchmarks/routing_instances.py [--only peers|optima|spread]

Each seed also numbers the stations anew. OR-Tools' routing search uses one core, so two of its searches run
at once, from different first solutions, and the better one counts.
"""

import argparse
import csv
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from common import DATA

from evenride.core.contract.feedback import Stoppable
from evenride.core.trucks.problem import Plan, Problem
from evenride.core.trucks.settings import SearchParameters
from evenride.plugins.routing.search.driver import search_routes

FOLDER = DATA / "routing_benchmark"
SEEDS = range(1, 6)
LARGEST = ("63Minneapolis30", "64Minneapolis20", "65Minneapolis10", "n200q10A", "n200q10B", "n200q10C")


class Instance(NamedTuple):
    """Place 0 is the depot."""

    demands: list[int]
    capacity: int
    travel: np.ndarray
    trucks: int


def read_instance(name: str) -> Instance:
    if name.startswith("n"):
        return read_one_truck_instance(name)
    numbers = [int(float(word)) for word in (FOLDER / f"{name}.txt").read_text().split()]
    count = numbers[0]
    travel = np.array(numbers[count + 2 :]).reshape(count, count)
    np.fill_diagonal(travel, 0)
    return Instance(numbers[1 : count + 1], numbers[count + 1], travel, count - 1)


def read_one_truck_instance(name: str) -> Instance:
    """The demands add up to nothing, so the depot's own is the difference of the first and the last load."""
    lines = (FOLDER / "large" / f"{name}.tsp").read_text().splitlines()
    count, capacity = (int(line.split()[-1]) for line in lines[2:4])
    places, demands = (
        np.loadtxt(lines[lines.index(section) + 1 :][:count])[:, 1:]
        for section in ("NODE_COORD_SECTION", "DEMAND_SECTION")
    )
    assert demands.sum() == 0
    travel = np.floor(np.linalg.norm(places[:, None] - places, axis=2) + 0.5).astype(int)
    return Instance([0, *demands[1:, 0].astype(int).tolist()], capacity, travel, 1)


def renumbered(instance: Instance, seed: int) -> Instance:
    order = [0, *1 + np.random.default_rng(seed).permutation(len(instance.demands) - 1)]
    return instance._replace(
        demands=[instance.demands[place] for place in order], travel=instance.travel[np.ix_(order, order)]
    )


def as_problem(instance: Instance) -> Problem:
    demands, capacity, travel, count = instance
    places = [
        {
            "id": str(index),
            "bikes": max(d, 0),
            "capacity": abs(d),
            "min": max(-d, 0),
            "max": max(-d, 0),
            "must_visit": index > 0,
        }
        for index, d in enumerate(demands)
    ]
    trucks = [{"capacity": capacity, "load": None, "start": 0, "end": 0}] * count
    return Problem.model_validate({"travel": travel, "places": places, "trucks": trucks, "split": False})


def verified_cost(instance: Instance, routes: list[list[int]]) -> float:
    """The cost by the benchmark's own definition, whoever made the routes; endless if they break it."""
    demands, capacity, travel, _ = instance
    if sorted(place for route in routes for place in route) != list(range(1, len(demands))) or any(
        np.ptp(np.cumsum([0, *(demands[place] for place in route)])) > capacity for route in routes
    ):
        return np.inf
    return sum(int(travel[[0, *route], [*route, 0]].sum()) for route in routes)


def evenride_cost(instance: Instance, seconds: float, seed: int, optimum: float = 0) -> float:
    instance, feedback = renumbered(instance, seed), Stoppable()

    def cost_of(plan: Plan) -> float:
        cost = verified_cost(instance, [[stop.place for stop in route.stops] for route in plan.routes])
        feedback.stopped = cost <= optimum
        return cost

    settings = SearchParameters(seconds=seconds, seed=seed)
    return cost_of(search_routes(as_problem(instance), settings, feedback, cost_of))


def ortools_cost(instance: Instance, seconds: float) -> float:
    starts = ["PATH_CHEAPEST_ARC", "PARALLEL_CHEAPEST_INSERTION"]
    with ProcessPoolExecutor(2) as pool:
        return min(pool.map(one_ortools_search, [instance] * 2, [seconds] * 2, starts))


def one_ortools_search(instance: Instance, seconds: float, first_solution: str) -> float:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    demands, capacity, travel, trucks = instance._replace(trucks=min(instance.trucks, 30))
    manager = pywrapcp.RoutingIndexManager(len(demands), trucks, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(travel.tolist()))
    model.AddDimension(model.RegisterUnaryTransitVector(demands), 0, capacity, False, "load")
    if trucks == 1:  # Or it finds no first solution.
        for place in range(1, len(demands)):
            model.AddDisjunction([manager.NodeToIndex(place)], 100 * int(travel.max()))
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = getattr(routing_enums_pb2.FirstSolutionStrategy, first_solution)
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(search)
    if solution is None:
        return np.inf
    routes: list[list[int]] = [[] for _ in range(trucks)]
    for truck, route in enumerate(routes):
        index = model.Start(truck)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index))
    return verified_cost(instance, [route for route in routes if route])


def beside_ortools(known: list[dict[str, str]]) -> bool:
    titles = ("Evenride 5 s", "Evenride 0.5 s", "OR-Tools 5 s")
    print(f"{'':22}{'best known':>12}" + "".join(f"{title:>16}" for title in titles))
    proven, costs = np.array([row["proven_optimal"] == "1" for row in known]), []
    for row, is_proven in zip(known, proven, strict=True):
        instance, optimum = read_instance(row["instance"]), is_proven * float(row["best_known"])
        ours = [evenride_cost(instance, seconds, 1, optimum) for seconds in (5, 0.5)]
        costs.append([*ours, ortools_cost(instance, 5)])
        print(f"{row['instance']:22}{row['best_known']:>12}" + "".join(f"{cost:>16}" for cost in costs[-1]))
    gaps = 100 * (np.array(costs) / np.array([[float(row["best_known"])] for row in known]) - 1)
    for title, count, gap in zip(titles, (gaps[proven] <= 0).sum(axis=0), gaps.mean(axis=0), strict=True):
        print(f"{title}: {count} of {proven.sum()} proven optima; mean gap {gap:+.2f}%")
    for file in sorted((FOLDER / "large").glob("*.tsp")):
        instance = read_instance(file.stem)
        print(f"{file.stem}, 10 s: {evenride_cost(instance, 10, 1)}; OR-Tools {ortools_cost(instance, 10)}")
    return bool(gaps[:, 1].mean() <= gaps[:, 2].mean())


def optima(known: list[dict[str, str]]) -> bool:
    proven, reached = (
        {row["instance"]: float(row["best_known"]) for row in known if row["proven_optimal"] == "1"},
        True,
    )
    for seed in SEEDS:
        gaps = {
            name: evenride_cost(read_instance(name), 5, seed, best) / best - 1
            for name, best in proven.items()
        }
        missed = [f"{name} {gap:+.2%}" for name, gap in gaps.items() if gap > 0]
        print(f"Seed {seed}: {len(proven) - len(missed)} of {len(proven)} proven optima in 5 s", *missed)
        reached &= not missed
    return reached


def spread(_known: list[dict[str, str]]) -> bool:
    widest = 0.0
    for name in LARGEST:
        costs = [evenride_cost(read_instance(name), 10, seed) for seed in SEEDS]
        widest = max(widest, share := max(costs) / min(costs) - 1)
        print(f"{name}, 10 s: {costs}; the worst is {share:.2%} above the best (target 0.3%)")
    return widest < 0.003


def main() -> int:
    parts = {"peers": beside_ortools, "optima": optima, "spread": spread}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    with (FOLDER / "best_known.csv").open() as file:
        known = list(csv.DictReader(file))
    held = [part(known) for name, part in parts.items() if only in (None, name)]
    return int(not all(held))


if __name__ == "__main__":
    raise SystemExit(main())
