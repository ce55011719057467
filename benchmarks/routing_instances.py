"""The 65 real-city instances of Dell'Amico et al. through `evenride solve`, with OR-Tools beside it.

OR-Tools' routing search uses one core, so two of its searches run at once, from different first solutions,
and the better one counts.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from common import DATA

FOLDER = DATA / "routing_benchmark"
Instance = tuple[list[int], int, np.ndarray]


def read_instance(name: str) -> Instance:
    numbers = [int(float(word)) for word in (FOLDER / f"{name}.txt").read_text().split()]
    count = numbers[0]
    travel = np.array(numbers[count + 2 :]).reshape(count, count)
    np.fill_diagonal(travel, 0)
    return numbers[1 : count + 1], numbers[count + 1], travel


def as_problem(instance: Instance) -> dict:
    demands, capacity, travel = instance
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
    trucks = [{"capacity": capacity, "load": None, "start": 0, "end": 0}] * (len(demands) - 1)
    return {
        "objective": "total",
        "travel": travel.tolist(),
        "places": places,
        "trucks": trucks,
        "split": False,
    }


def verified_cost(instance: Instance, routes: list[list[int]]) -> int:
    """The cost by the benchmark's own definition, whoever made the routes."""
    demands, capacity, travel = instance
    assert sorted(place for route in routes for place in route) == list(range(1, len(demands)))
    assert all(np.ptp(np.cumsum([0, *(demands[place] for place in route)])) <= capacity for route in routes)
    return sum(int(travel[[0, *route], [*route, 0]].sum()) for route in routes)


def evenride_cost(instance: Instance, seconds: float, seed: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "problem.json").write_text(json.dumps(as_problem(instance)))
        command = [
            sys.executable,
            "-m",
            "evenride.cli",
            "solve",
            file,
            "--json",
            "--set",
            f"seconds={seconds}",
            "--set",
            f"seed={seed}",
        ]
        answer = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return verified_cost(instance, [[stop["place"] for stop in route["stops"]] for route in answer["routes"]])


def ortools_cost(instance: Instance, seconds: float, first_solution: str) -> float:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    demands, capacity, travel = instance
    trucks = min(len(demands) - 1, 30)
    manager = pywrapcp.RoutingIndexManager(len(demands), trucks, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(travel.tolist()))
    model.AddDimension(model.RegisterUnaryTransitVector(demands), 0, capacity, False, "load")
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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with (FOLDER / "best_known.csv").open() as file:
        known = list(csv.DictReader(file))
    titles = ("Evenride 5 s", "Evenride 0.5 s", "OR-Tools 5 s")
    print(f"{'':22}{'best known':>12}" + "".join(f"{title:>16}" for title in titles))
    costs = []
    with ProcessPoolExecutor(2) as pool:
        for row in known:
            instance = read_instance(row["instance"])
            ours = [evenride_cost(instance, seconds, options.seed) for seconds in (5, 0.5)]
            theirs = pool.map(
                ortools_cost, [instance] * 2, [5] * 2, ["PATH_CHEAPEST_ARC", "PARALLEL_CHEAPEST_INSERTION"]
            )
            costs.append([*ours, min(theirs)])
            print(
                f"{row['instance']:22}{row['best_known']:>12}" + "".join(f"{cost:>16}" for cost in costs[-1]),
                flush=True,
            )
    gaps = 100 * (np.array(costs) / np.array([[float(row["best_known"])] for row in known]) - 1)
    proven = np.array([row["proven_optimal"] == "1" for row in known])
    optima = (gaps[proven] <= 0).sum(axis=0)
    for title, count, gap in zip(titles, optima, gaps.mean(axis=0), strict=True):
        print(f"{title}: {count} of {proven.sum()} proven optima; mean gap {gap:+.2f}%")
    return int(optima[0] < proven.sum() or gaps[:, 0].mean() > 0 or gaps[:, 1].mean() > gaps[:, 2].mean())


if __name__ == "__main__":
    raise SystemExit(main())
