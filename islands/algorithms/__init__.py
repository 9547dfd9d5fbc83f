"""The search methods, one to a file. To add one, write its file and name it here."""

from islands.algorithms.annealing import Annealing
from islands.algorithms.cma import Cma
from islands.algorithms.differential import Differential
from islands.algorithms.genetic import Genetic, Memetic
from islands.algorithms.maga import Maga
from islands.algorithms.multistart import Multistart
from islands.algorithms.nsga2 import Nsga2
from islands.algorithms.tabu import Tabu
from islands.algorithms.vns import Vns
from islands.setting_types import Registry

ALGORITHMS = Registry(
    {
        "annealing": Annealing,
        "maga": Maga,
        "genetic": Genetic,
        "memetic": Memetic,
        "multistart": Multistart,
        "vns": Vns,
        "tabu": Tabu,
        "de": Differential,
        "cma-es": Cma,
        "nsga2": Nsga2,
    },
    "islands.algorithms",
)
