"""Shipped atmospheres with shipped lines, at a few hundred points from clear to opaque."""

SAMPLES = {"CO2": "co2_2380-2400", "CO": "co_2000-2300", "H2O": "h2o_2000-2100"}


def planet(name, gases, low, high, step):
    species = [{"molecule": gas, "lines": SAMPLES[gas]} for gas in gases]
    return {
        "species": species,
        "atmosphere": name,
        "range": [low, high],
        "step": step,
        "cutoff": 400,
    }


PLANETS = {
    "venus": planet("venus", ["CO2"], 2370, 2770, 0.973),
    "venus, line cores": planet("venus", ["CO2"], 2380.69, 2380.74, 0.0002),
    "earth, two gases": planet("earth_tropical", ["H2O", "CO"], 2040, 2100, 0.1931),
    "earth, line cores": planet("earth", ["CO2"], 2380.69, 2380.74, 0.0002),
    "mars": planet("mars", ["CO2"], 2380, 2400, 0.0531),
}
