"""Measure the gas simulator. Example: python -m benchmarks gas numpy scaling"""

import argparse
import sys
from pathlib import Path

from benchmarks.studies.gas import accuracy, nominations, speed

parser = argparse.ArgumentParser(prog="python -m benchmarks gas", description=__doc__)
parts = {
    "accuracy": accuracy.accuracy,
    "effort": accuracy.effort,
    "nominations": lambda: nominations.nominations(
        arguments.data, arguments.sizes, arguments.factor, arguments.seconds
    ),
    "numpy": speed.against_numpy,
    "scaling": speed.scaling,
    "stepping": speed.stepping,
    "pandapipes": lambda: speed.against_pandapipes(arguments.peer_python, arguments.data),
}
parser.add_argument("parts", nargs="+", choices=parts)
parser.add_argument("--peer-python", default=sys.executable, help="a Python that has pandapipes")
parser.add_argument("--data", type=Path, help="a folder with gaslib/ and morgen/ networks")
parser.add_argument(
    "--sizes", type=int, nargs="+", default=[11, 24, 40, 134, 135], help="of GasLib"
)
parser.add_argument("--factor", type=float, default=1.0, help="multiplies the nominated flows")
parser.add_argument("--seconds", type=float, default=120.0, help="for each nomination")
arguments = parser.parse_args()
for part in arguments.parts:
    parts[part]()
