"""The yearly cost of a pumped oil line, by its diameter, its pump stations and its steel."""

import math

LENGTH_M, FLOW_M3_S, DENSITY, VISCOSITY = 300_000, 0.4, 850, 1e-5
# For each grade: the yield strength in Pa, and the price of a kilogram.
GRADES = {"X52": (360e6, 1.4), "X65": (450e6, 1.6), "X80": (555e6, 2.3)}


def pressure_drop(diameter):
    """Darcy and Weisbach's loss over the whole line, with Blasius's friction factor."""
    speed = FLOW_M3_S / (math.pi * diameter**2 / 4)
    friction = 0.316 * (speed * diameter / VISCOSITY) ** -0.25
    return friction * LENGTH_M / diameter * DENSITY * speed**2 / 2


def yearly_cost(diameter, wall, stations, grade):
    steel = 7850 * math.pi * diameter * wall * LENGTH_M * GRADES[grade][1]
    energy_kwh = pressure_drop(diameter) * FLOW_M3_S / 0.8 * 8760 / 1000
    return 0.1 * (steel + 6e6 * stations) + 0.09 * energy_kwh


def overstress(diameter, wall, stations, grade):
    """The hoop stress after a station may be at most 72% of the yield strength."""
    stress = pressure_drop(diameter) / stations * diameter / (2 * wall)
    return stress / (0.72 * GRADES[grade][0]) - 1
