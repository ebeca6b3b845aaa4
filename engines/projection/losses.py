"""Real-world paths: the insurer's loss over one life, the state at a horizon, and one path in full."""

from typing import NamedTuple

import numpy as np

from engines.contract.running.records import POLICY
from engines.contract.running.stages import STATE_ROW
from engines.markets.scenarios.source import Block, Scenarios
from engines.projection import lives
from engines.projection.paths import Paths
from engines.projection.sampling import Drawn, Simulation, collect


class States(NamedTuple):
    """What a later valuation needs of a policy, each by path or by time. Money is as at that later date."""

    account: np.ndarray
    copies: np.ndarray  # a policy whose base a ratchet has raised is so many copies of the one on the certain path
    in_force: np.ndarray
    awaiting: np.ndarray
    factor: np.ndarray
    net_outgo: np.ndarray  # a large group's claims less its income so far, with interest


def _states(simulation: Simulation, paths: Paths, scenarios: Scenarios, time: int) -> np.ndarray:
    states = States(
        account=paths.state("account"),
        copies=paths.state("scale") / simulation.projection.certain.after_date["scale"][time],
        in_force=paths.state("in_force"),
        awaiting=paths.state("awaiting"),
        factor=scenarios.factor[time],
        net_outgo=paths.net_outgo / paths.state("discount"),
    )
    return np.array(states)


def lifetime_losses(simulation: Simulation, paths: int, seed: int) -> Drawn:
    """One row: all claims less all income, discounted, for one life with its own death and lapse."""
    terms = simulation.projection.schedule.terms

    def loss(block: Block) -> np.ndarray:
        if terms.mortality or terms.has_lapses:
            run = simulation.projection.run(block.scenarios, luck=lives.luck(seed, block.number))
        else:
            run = simulation.projection.run(block.scenarios)
        return run.net_outgo[None]

    return collect(simulation, paths, loss)


def at_horizon(simulation: Simulation, paths: int) -> Drawn:
    """The rows of `States`, at the simulation's last time."""

    def states(block: Block) -> np.ndarray:
        return _states(simulation, simulation.projection.run(block.scenarios), block.scenarios, -1)

    return collect(simulation, paths, states)


def one_path(simulation: Simulation) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """At each of the simulation's times: the POLICY record, the model's factor, and the short rate's deviation."""
    scenarios = next(simulation.source.blocks(0)).scenarios
    policies = np.zeros(len(scenarios.factor), POLICY)
    for time in range(len(policies)):
        run = simulation.projection.run(scenarios, range(max(time - 1, 0), time))
        policies[time] = tuple(run.state(name)[0] for name in STATE_ROW)
    deviations = scenarios.rate_deviations[:, 0].copy() if len(scenarios.rate_deviations) else np.zeros(len(policies))
    return policies, scenarios.factor[:, 0].copy(), deviations
