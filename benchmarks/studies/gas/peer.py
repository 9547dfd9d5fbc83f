"""Solves networks with pandapipes: JSON in, JSON out. It needs nothing from this project."""

import json
import logging
import sys
import timeit
import warnings
from typing import Any

import pandapipes as pp

_ATMOSPHERE = 1.01325


def build(network: dict[str, Any]) -> Any:
    """Give pandapipes the same ideal gas, and a viscosity that leaves only rough-pipe friction."""
    density = _ATMOSPHERE * 1e5 / (network["gas_constant"] * 273.15)
    fluid = pp.create_constant_fluid(
        "gas", "gas", density=density, viscosity=1e-12, heat_capacity=2200,
        molar_mass=8314.46 / network["gas_constant"], compressibility=1, der_compressibility=0,
    )  # fmt: skip
    net, kelvin = pp.create_empty_network(fluid=fluid), network["temperature"]
    start = max(bar for _, bar in network["fixed"]) - _ATMOSPHERE
    pp.create_junctions(net, network["nodes"], start, kelvin)
    for node, bar in network["fixed"]:
        pp.create_ext_grid(net, node, bar - _ATMOSPHERE, kelvin)
    pp.create_sinks(net, *zip(*network["demands"], strict=True))
    starts, ends, kilometres, millimetres, roughness = map(
        list, zip(*network["pipes"], strict=True)
    )
    pp.create_pipes_from_parameters(net, starts, ends, kilometres, millimetres, k_mm=roughness)
    for start, end, ratio in network["compressors"]:
        pp.create_compressor(net, start, end, ratio)
    for start, end in network["open"]:
        pp.create_valve(net, start, end, "ju", 1000)
    return net


def solve(network: dict[str, Any]) -> dict[str, Any]:
    """Return the pressures, and the best time with or without pandapipes' Numba kernels."""
    net, seconds = build(network), []
    for compiled in (True, False):

        def run(compiled: bool = compiled) -> None:
            pp.pipeflow(net, use_numba=compiled, max_iter_hyd=200, calc_compression_power=False)

        try:
            seconds += timeit.repeat(run, number=1, repeat=5)
        except pp.PipeflowNotConverged:
            return {}
    return {"seconds": min(seconds), "bar": (net.res_junction.p_bar + _ATMOSPHERE).tolist()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    json.dump([solve(network) for network in json.load(sys.stdin)], sys.stdout)
