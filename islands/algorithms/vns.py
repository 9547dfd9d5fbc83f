"""Variable neighbourhood search (thesis 4.2.4): shaking, with moves chosen by their success."""

from typing import Any

from islands.algorithms.multistart import Multistart, RestartSettings
from operators.encoding import Advice, Encoding


class VnsSettings(RestartSettings):
    def derived_values(self, encoding: Encoding, advice: Advice) -> dict[str, Any]:
        own = {"restart": "shake", "move_choice": "prob"}
        return super().derived_values(encoding, advice) | own


class Vns(Multistart):
    Settings = VnsSettings
