"""The travelling salesman as a problem for the commands, with its plain checker."""

from pathlib import Path

from operators.encoding import Encoding
from problems.core.charts import INK, Exhibit, colour, styled
from problems.core.files.text import write_atomically
from problems.core.permutations import Order, PermutationProblem
from problems.core.verdict import Verdict
from problems.tsp.instance import Towns
from problems.tsp.metrics import GEO
from problems.tsp.tsplib import is_tour_file, read_tour, read_tsplib, tour_text

_MOST_TOWNS_MARKED = 3000


class TourProblem(PermutationProblem):
    solution_file = "solution.tour"

    def __init__(self, towns: Towns, name: str) -> None:
        self.towns, self.name, self.size = towns, name, towns.size

    def encoding(self, name: str) -> Encoding:
        from problems.tsp.encoding import create  # Checking a tour needs no SciPy.

        return create(self.towns)

    def check(self, solution: Order) -> Verdict:
        following = solution[1:] + solution[:1]
        return Verdict({"length": sum(map(self.towns.distance, solution, following))})

    def read_solution(self, path: Path) -> Order:
        return read_tour(path, self.size) if is_tour_file(path) else super().read_solution(path)

    def write_solution(self, solution: Order, path: Path) -> None:
        """Write TSPLIB's own format, which other tools read."""
        write_atomically(path, tour_text(solution, self.check(solution).cost))

    def exhibits(self, solution: Order) -> list[Exhibit]:
        if not len(self.towns.points):
            return []
        import plotly.graph_objects as go

        closed = solution + solution[:1]
        x, y, _ = self.towns.points[closed].T
        is_map = self.towns.metric == GEO
        tour = go.Scatter(
            x=y if is_map else x,
            y=x if is_map else y,
            mode="lines+markers" if self.size <= _MOST_TOWNS_MARKED else "lines",
            line={"color": colour(0), "width": 1.2},
            marker={"color": INK, "size": 4},
            customdata=[town + 1 for town in closed],
            hovertemplate="Town %{customdata}<extra></extra>",
        )
        figure = go.Figure(tour).update_layout(
            xaxis={"title": "longitude" if is_map else "x", "zeroline": False},
            yaxis={"title": "latitude" if is_map else "y", "zeroline": False, "scaleanchor": "x"},
        )
        text = f"The round trip through {self.size:,} towns. Point at a town for its number."
        return [Exhibit("Tour", text, styled(figure, 640))]


def load(path: Path) -> TourProblem:
    return TourProblem(read_tsplib(path), path.stem)
