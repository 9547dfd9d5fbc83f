"""A plan as shipments: a product, a quantity, a route, and a launch slot for each leg."""
