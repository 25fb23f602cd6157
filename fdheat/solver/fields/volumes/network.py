"""A linear network with ports to the outside, solved until its flows balance."""

from dataclasses import dataclass

import numpy as np

from fdheat.solver.linear.jit import kernel
from fdheat.support.arrays import Array, ratio, scatter

from .links import LinearSolver, Links

# Each pass gains up to eleven digits; only round-off is left after this many.
_MOST_PASSES = 6
# A pass aims at this part of what may stay unbalanced, so that it is the last.
_SPARE = 0.1
# It reduces the residual by a factor between these. Beyond the first it would stall; the second is hardly worth a pass.
_BOLDEST_PASS, _MILDEST_PASS = 1e-11, 0.01


@kernel
def sizes(values: Array) -> tuple[float, float]:
    """The sum of the magnitudes, and the norm."""
    total = squares = 0.0
    for i in range(values.size):
        total += abs(values[i])
        squares += values[i] * values[i]
    return total, np.sqrt(squares)


@dataclass(frozen=True)
class State:
    """A solved network."""

    temperature: Array
    flows: Array
    inflow: Array  # through each port
    leftover: Array  # the heat that is unaccounted for at each node
    imbalance: float  # the same, summed without sign
    turnover: float  # the heat that passes through the network
    residual: float  # the residual's norm over that of the start
    iterations: int

    def plus(self, other: "State", factor: float) -> "State":
        """The state under this one's load and `factor` times the other's."""
        temperature, flows, inflow, leftover = (
            getattr(self, name) + factor * getattr(other, name)
            for name in ("temperature", "flows", "inflow", "leftover")
        )
        imbalance, turnover = sizes(leftover)[0], float(np.abs(inflow).sum()) / 2
        return State(temperature, flows, inflow, leftover, imbalance, turnover, other.residual, other.iterations)

    def at_rest(self, temperature: float) -> "State":
        """The same network at one temperature throughout."""
        flows, inflow, leftover = map(np.zeros_like, (self.flows, self.inflow, self.leftover))
        return State(np.full(self.temperature.size, temperature), flows, inflow, leftover, 0.0, 0.0, 0.0, 0)


class Network:
    """Each port joins a node to the outside through `resistance` and then a film `h` on `area`.

    An infinite `h` fixes the temperature. Nodes with the same `twin` stand for one point of the body.
    """

    def __init__(
        self,
        links: Links,
        node: Array,
        area: Array,
        h: Array,
        resistance: Array | float = 0.0,
        twin: Array | None = None,
        similar: "Network | None" = None,
    ) -> None:
        self.links, self._node, self._twin, self.port_count = links, node, twin, node.size
        fixed = np.isinf(h)
        film = np.where(fixed, 0.0, h) * area
        self._pins = fixed & (resistance == 0)
        self._conductance = np.where(fixed, ratio(1.0, resistance + np.zeros(h.size)), film / (1 + film * resistance))
        self._flux_area = area / (1 + film * resistance)
        pin_nodes = node[self._pins]
        self._pinned = self._group_of_pin = self._group_of_pinned = pin_nodes
        if pin_nodes.size:
            groups, self._group_of_pin = np.unique(pin_nodes if twin is None else twin[pin_nodes], return_inverse=True)
            self._pinned = groups if twin is None else np.flatnonzero(np.isin(twin, groups))
            self._group_of_pinned = np.searchsorted(groups, self._pinned if twin is None else twin[self._pinned])
            pin_area = area[self._pins]
            self._pin_share = ratio(pin_area, np.bincount(self._group_of_pin, pin_area)[self._group_of_pin])
        self._solver: LinearSolver = links.solver(
            scatter(node, self._conductance, links.size), self._pinned, similar._solver if similar else None
        )

    @property
    def ports(self) -> tuple[Array, Array]:
        """The nodes through which heat can leave, and their resistances to the outside."""
        open_ports = self._pins | (self._conductance > 0)
        return self._node[open_ports], ratio(1.0, self._conductance[open_ports])

    def settle(
        self,
        reference: Array,
        flux: Array,
        load: Array | None,
        accuracy: float,
        guess: Array | None = None,
        first_reduction: float | None = None,
        driven: Array | None = None,
    ) -> State:
        """Solve for the ports' `reference` temperatures and `flux`, and the nodes' `load`.

        `driven` flows through the links whatever the temperatures are.
        It ends when no more than `accuracy` of the heat that passes through is unbalanced, or at round-off.
        Flows are corrected pass by pass, not recomputed from temperatures: across a strong link the drop can be
        lost in the round-off of the temperatures, and the flows must balance all the same.
        """
        links, node, pinned = self.links, self._node, self._pinned
        temperature = np.zeros(links.size) if guess is None else guess.copy()
        if pinned.size:
            held = np.empty(self._group_of_pin.max() + 1)
            held[self._group_of_pin] = reference[self._pins]
            # Where the ports of a node disagree, it takes their mean. Where they agree, it is exact.
            disagreement = reference[self._pins] - held[self._group_of_pin]
            held += np.bincount(self._group_of_pin, self._pin_share * disagreement)
            temperature[pinned] = held[self._group_of_pinned]
        inflow = flux * self._flux_area + self._conductance * (reference - temperature[node])
        flows = links.add_flows(temperature, driven) if pinned.size or guess is not None else driven
        supplied = 0.0 if load is None else float(np.abs(load).sum())
        iterations, previous, first_norm = 0, np.inf, 0.0
        balance = np.empty(links.size)
        for passes in range(_MOST_PASSES + 1):
            balance.fill(0.0)
            np.add.at(balance, node, inflow)
            if load is not None:
                balance += load
            if flows is not None:
                links.subtract_outflow(flows, balance)
            drawn = balance[pinned]
            balance[pinned] = 0.0
            imbalance, norm = sizes(balance)
            first_norm = first_norm or norm
            turnover = (supplied + float(np.abs(inflow).sum() + np.abs(drawn).sum())) / 2
            forced = first_reduction if imbalance and not passes else None
            worth_a_pass = accuracy * turnover < imbalance < previous / 2 and passes < _MOST_PASSES
            if not forced and not worth_a_pass:
                break
            reduction = forced or min(max(_SPARE * accuracy * turnover / imbalance, _BOLDEST_PASS), _MILDEST_PASS)
            change, taken = self._solver.solve(balance, reduction)
            iterations, previous = iterations + taken, imbalance if passes else np.inf
            temperature = change if flows is None else np.add(temperature, change, out=temperature)
            inflow -= self._conductance * change[node]
            flows = links.add_flows(change, flows)
        if pinned.size:
            inflow[self._pins] = -self._pin_share * np.bincount(self._group_of_pinned, drawn)[self._group_of_pin]
        if flows is None:
            flows = links.add_flows(temperature)
        if self._twin is not None:
            temperature = temperature[self._twin]
        return State(temperature, flows, inflow, balance, imbalance, turnover, norm / (first_norm or 1.0), iterations)
