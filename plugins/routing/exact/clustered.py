"""Cluster first, route second; with cuts, again and again."""

from evenride.core.trucks.problem import Plan, Route
from evenride.plugins.routing.exact.clustering import Clustering, Clusters
from evenride.plugins.routing.exact.mip import MOST_ARCS, RoutingMip
from evenride.plugins.routing.exact.stages import Budget, Incumbent, OutOfTime, solve_task
from evenride.plugins.routing.exact.task import Task, make_task, refuse_size


class ClusteredRouting:
    """`cut_short` says that some solve ran out of time."""

    def __init__(self, task: Task, best: Incumbent, method: str) -> None:
        self.task, self.best, self.method = task, best, method
        self.routed: dict[tuple[int, frozenset[int]], Incumbent] = {}
        self.rounds = 0
        self.cut_short = False
        trucks, visits = task.problem.trucks, task.visits
        self.twins = {
            one: [other for other in visits if (trucks[one], visits[one]) == (trucks[other], visits[other])]
            for one in visits
        }

    def run(self, budget: Budget, *, cuts: bool) -> None:
        whole_s = budget.left_s
        try:
            clustering = Clustering(self.task, budget)
        except OutOfTime:
            self.cut_short = True
            return
        # The first round is the plain heuristic on less time; later ones must be quick to be many.
        clustering_s, routing_s = (0.2 * whole_s, 0.4 * whole_s) if cuts else (0.35 * whole_s, whole_s)
        relaxed, self.cut_short = False, clustering.cut_short
        while budget.left_s:
            clusters, finished = clustering.solve(budget.part(min(clustering_s, budget.left_s / 2)))
            self.cut_short |= not finished
            if clusters is not None:
                self._route_all(clusters, budget.part(routing_s))
                self.rounds += 1
                budget.feedback.progress(1 - budget.left_s / whole_s, f"Routed clustering {self.rounds}")
                if not cuts:
                    return
                self._cut(clustering, clusters)
                clustering_s, routing_s = 0.05 * whole_s, 0.15 * whole_s
            elif not finished:
                clustering_s *= 2
                if budget.left_s < 0.02 * whole_s:
                    break
            elif relaxed or self.best.rank[0] <= clustering.least_penalty:
                return
            else:
                # No routes achieved what the clusters promised, as where shifts are short.
                clustering.allow_penalty(self.best.rank[0])
                relaxed = True
        self.cut_short = True

    def _route_all(self, clusters: Clusters, budget: Budget) -> None:
        routes = []
        # Small clusters first: they leave their unused time to the large ones.
        for done, truck in enumerate(sorted(clusters, key=lambda truck: len(clusters[truck]))):
            found = self._route(truck, clusters[truck], budget.part(budget.left_s / (len(clusters) - done)))
            routes += [Route(truck, route.load, route.stops) for route in found.plan.routes]
        self.best.offer(Plan(sorted(routes, key=lambda route: route.truck)))

    def _route(self, truck: int, cluster: frozenset[int], budget: Budget) -> Incumbent:
        key = (self.twins[truck][0], cluster)
        if key not in self.routed:
            problem, values = self.task.problem, self.task.values
            task = make_task(problem, values, [truck], sorted(cluster))
            refuse_size(self.method, task.arc_count, MOST_ARCS, "arcs in one cluster")
            found = solve_task(task, RoutingMip, budget)
            self.cut_short |= not found.optimal
            wider = make_task(problem, values, [truck], sorted(cluster), spare_visits=1)
            if found.optimal and found.rank[0] > 0 and task.arc_count < wider.arc_count <= MOST_ARCS:
                found = min(found, solve_task(wider, RoutingMip, budget), key=lambda each: each.rank)
            self.routed[key] = found
        return self.routed[key]

    def _cut(self, clustering: Clustering, clusters: Clusters) -> None:
        penalty, cost, _ = self.best.rank
        hopeless = []
        if self.task.problem.objective != "failures" and penalty <= clustering.least_penalty:
            for truck, cluster in clusters.items():
                own_penalty, duration, _ = self.routed[self.twins[truck][0], cluster].rank
                if cluster and (duration >= cost or own_penalty > penalty):
                    hopeless.append(truck)
        for truck in hopeless:
            for twin in self.twins[truck]:
                clustering.eliminate({twin: clusters[truck]})
        if not hopeless:
            clustering.eliminate(clusters)
