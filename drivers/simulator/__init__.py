"""A simulated patient: a moving dipole, seen through electrodes that a scenario can disturb."""

from leadwatch.drivers.simulator.demo import open_demo
from leadwatch.drivers.simulator.scenario import scenario_names

__all__ = ["open_demo", "scenario_names"]
