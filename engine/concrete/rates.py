"""The rates that stay constant in a delay. A clock that no invariant gives one has the rate 1."""

from engine.concrete.faults import TWO_RATES
from engine.concrete.frame import BASE, CLOCK_CELLS, RATE, SINCE
from engine.concrete.index_set import include, truncate
from engine.concrete.machine import Machine, announce_change, clock_cells, clock_value, fail, row_of, run
from engine.native.kernel import kernel


@kernel
def agreed(machine: Machine, clock: int, one: float, other: float) -> float:
    """The rate of a clock that is given two. Any process can stop a clock, as in the symbolic semantics."""
    if one == 0.0 or other == 0.0:
        return 0.0
    if one < other or one > other:
        fail(machine, TWO_RATES, clock)
    return one


@kernel
def forget_rates(machine: Machine) -> None:
    for position in range(machine.first_rate[machine.tables.process_count]):
        machine.given_rates[position].clock = 0
    for clock in range(machine.clock_count):
        machine.givers[clock] = 0
        machine.giver_sums[clock] = 0


@kernel
def update_rates(machine: Machine) -> None:
    """Takes the rates of the touched processes anew. Those that read a clock whose rate changes are touched too."""
    for position in range(machine.touched.count):
        _collect(machine, machine.touched.items[position])
    for position in range(machine.unsettled.count):
        _settle(machine, machine.unsettled.items[position])
    truncate(machine.unsettled, 0)


@kernel
def _collect(machine: Machine, process: int) -> None:
    frame = machine.frame
    frame.rate_count = 0
    code = machine.stays[row_of(machine, process)].rates
    if code != 0:
        run(machine, code, 0)
    first = machine.first_rate[process]
    for position in range(first, machine.first_rate[process + 1]):
        given, new = machine.given_rates[position], frame.rates[position - first]
        if position - first < frame.rate_count and given.clock == new.clock and given.rate == new.rate:
            continue
        if given.clock != 0:
            _count(machine, position, -1)
            given.clock = 0
        if position - first < frame.rate_count:
            given.clock, given.rate = new.clock, new.rate
            _count(machine, position, 1)


@kernel
def _count(machine: Machine, position: int, change: int) -> None:
    clock = machine.given_rates[position].clock
    machine.givers[clock] += change
    machine.giver_sums[clock] += change * position
    include(machine.unsettled, clock)


@kernel
def _settle(machine: Machine, clock: int) -> None:
    rate = 1.0
    if machine.givers[clock] == 1:
        rate = machine.given_rates[machine.giver_sums[clock]].rate
    elif machine.givers[clock] > 1:
        rate = _common_rate(machine, clock)
    cells = clock_cells(machine, clock)
    if rate != cells[RATE]:
        cells[BASE] = clock_value(machine, clock)
        cells[SINCE] = machine.frame.now
        cells[RATE] = rate
        announce_change(machine, machine.first_clock + CLOCK_CELLS * clock)


@kernel
def _common_rate(machine: Machine, clock: int) -> float:
    least, most, found = 0.0, 0.0, False
    for position in range(machine.first_rate[machine.tables.process_count]):
        given = machine.given_rates[position]
        if given.clock == clock:
            if given.rate == 0.0:
                return 0.0
            least = min(least, given.rate) if found else given.rate
            most = max(most, given.rate) if found else given.rate
            found = True
    return agreed(machine, clock, least, most)
