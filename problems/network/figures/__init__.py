"""Pictures of a plan: the network in motion, the batches, and the tanks."""

from problems.core.charts import Exhibit
from problems.network.check import Playback
from problems.network.figures.gantt import gantt_chart
from problems.network.figures.player import player
from problems.network.figures.tanks import tank_chart
from problems.network.instance import Network
from problems.network.plan import Plan


def exhibits(network: Network, plan: Plan) -> list[Exhibit]:
    playback = Playback(network, plan)
    return [player(playback), gantt_chart(playback), tank_chart(playback)]
