import os

os.environ["MPLBACKEND"] = "Agg"
os.environ["PYTHONUTF8"] = "1"


def pytest_configure(config):
    """Compile the steppers once, before the workers start and each would do so."""
    if not hasattr(config, "workerinput"):
        import ecoflux

        ecoflux.load("wang2012").simulate(until=10, points=2)
