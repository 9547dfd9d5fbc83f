"""The keys of a case that its other keys leave without effect."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from problems.core.files.documents import changed_keys
from problems.core.files.ignored import listed
from problems.gas.curves import greatest
from problems.gas.elements import Branch, Compressor, Gas, Node, Pipe
from problems.gas.machines import Machine

_UNUSED_BY_LAW = {
    "constant": "efficiency",
    "rough": "efficiency",
    "colebrook": "efficiency",
    "rumer": "efficiency roughness_m",
    "smooth": "roughness_m",
    "panhandle": "roughness_m",
    "aga": "",
}


def unused_keys(
    gas: Gas, nodes: Sequence[Node], branches: Mapping[str, Branch], machines: Sequence[Machine]
) -> list[str]:
    """Return a sentence for each cause, with the elements that it applies to."""
    places = defaultdict(list)
    for name, branch in branches.items():
        for cause in _in_branch(gas, branch):
            places[cause].append(name)
    used = {each.machine for each in branches.values() if isinstance(each, Compressor)}
    for machine in machines:
        if machine.name not in used:
            places["a machine has no effect until a compressor names it"].append(machine.name)
    if any(node.x is not None or node.y is not None for node in nodes):
        for node in nodes:
            if node.x is None or node.y is None:
                places["x and y have no effect, as some nodes lack them"].append(node.name)
    pipes = [each for each in branches.values() if isinstance(each, Pipe)]
    causes = [f"{cause}: {listed(names)}." for cause, names in places.items()]
    return [*causes, *_in_gas(gas, pipes)]


def _in_branch(gas: Gas, branch: Branch) -> Iterator[str]:
    if isinstance(branch, Pipe):
        law = branch.law(gas)
        for key in changed_keys(branch, _UNUSED_BY_LAW[law]):
            yield f"{key} has no effect under the {law} friction law"
    if not isinstance(branch, Compressor):
        return
    for key in changed_keys(branch, "efficiency" if branch.machine else "limit_speed"):
        yield f"{key} has no effect {'with' if branch.machine else 'without'} a machine"
    if not branch.has_set_point:
        for key in changed_keys(branch, "max_ratio machine units running efficiency"):
            yield f"{key} has no effect without a ratio or a discharge_bar"
    if branch.max_ratio and greatest(branch.ratio or 1.0) > branch.max_ratio * (1 + 1e-6):
        yield "ratio is cut down to max_ratio"
    if greatest(branch.running or 0.0) > greatest(branch.units):
        yield "running is cut down to units"


def _in_gas(gas: Gas, pipes: Sequence[Pipe]) -> Iterator[str]:
    if gas.compressibility not in ("aga", "papay"):
        for key in changed_keys(gas, "critical_bar critical_k"):
            yield f"gas.{key} has no effect unless the compressibility is aga or papay."
    if all(pipe.darcy_friction or pipe.friction_law for pipe in pipes):
        for key in changed_keys(gas, "friction_law"):
            yield f"gas.{key} has no effect, as every pipe has a law or a darcy_friction."
    if all(pipe.law(gas) in ("constant", "rough") for pipe in pipes):
        for key in changed_keys(gas, "viscosity_pa_s"):
            yield f"gas.{key} has no effect, as no pipe's friction depends on its flow."
