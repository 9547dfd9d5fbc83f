"""A network drawn with a time slider."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from jinja2.utils import htmlsafe_json_dumps


@dataclass(frozen=True)
class Player:
    """Stands where a plotly figure would. Its frames would take megabytes on a large network."""

    scene: Mapping[str, Any]
    package: str
    """The package whose player.js defines `stretches` and `clockText` for this kind of scene."""

    def to_html(self, **_: object) -> str:
        markup = files(__name__).joinpath("player.html").read_text("utf-8")
        script = "\n".join(
            files(package).joinpath("player.js").read_text("utf-8")
            for package in (__name__, self.package)
        )
        scene = htmlsafe_json_dumps(self.scene, separators=(",", ":"))
        return f"{markup}<script>{{\n{script}\nstartPlayer({scene});\n}}</script>"
