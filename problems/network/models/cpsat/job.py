"""A network as the plain data that the CP-SAT model takes."""

from typing import Any

from problems.core.errors import InputError
from problems.network.instance import Network
from problems.network.models.itineraries.shipments import Shipping
from problems.network.models.rules import Contacts

Job = dict[str, Any]

# CP-SAT takes only whole costs, so others are rounded to this share of the dearest move.
_COST_RESOLUTION = 1e-7


def write_job(network: Network) -> Job:
    """Return the shipments, lanes and prices, or refuse a network that the model cannot hold."""
    shipping, contacts = Shipping(network), Contacts(network)
    for product, *ends, _, _ in shipping.shipments:
        for node in ends:
            if (node, product) in shipping.limits:
                raise InputError(
                    f"{network.name}: cpsat cannot keep the limits or due dates of tank "
                    f"{shipping.tank(node, product)}, where a shipment starts or ends. "
                    "Use --solver highs."
                )
    names, allowed = contacts.names, [p for p in shipping.prices if not contacts.forbids(*p)]
    prices = [contacts.price(*pair) for pair in allowed] + [t.holding_cost for t in network.tanks]
    finest = _COST_RESOLUTION * shipping.penalty
    unit = max(1.0, finest) if all(price == round(price) for price in prices) else finest

    def tank(node: int, product: int) -> tuple[int, int]:
        found = shipping.tank(node, product)
        return found.capacity - found.initial, round(found.holding_cost / unit)

    return {
        "horizon": network.horizon,
        "lanes": [
            {
                "source": source,
                "target": target,
                "length": pipe.length,
                "opposite": shipping.opposites[lane] if pipe.reversible else None,
                "tanks": {names[n]: tank(shipping.targets[lane], n) for n in range(1, len(names))},
            }
            for lane, (source, target, pipe) in enumerate(network.lanes)
        ],
        "shipments": [
            {
                "product": names[product],
                "packages": packages,
                "routes": routes,
                "holding_costs": (tank(source, product)[1], tank(target, product)[1]),
            }
            for product, source, target, packages, routes in shipping.shipments
        ],
        "contacts": [
            (names[first], names[then], round(contacts.price(first, then) / unit))
            for first, then in allowed
        ],
    }
