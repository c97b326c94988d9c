"""The memory in which one thread follows concrete runs, and the errors that its faults stand for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.compile.codegen.assembly import Check
from engine.concrete import faults
from engine.concrete.code.timing import RATES
from engine.concrete.draws import Opening, Race, Racer
from engine.concrete.experiment import Experiment
from engine.concrete.flow import new_flow
from engine.concrete.frame import Change, GivenRate, RunFrame
from engine.concrete.index_set import index_set
from engine.concrete.machine import NO_CHANNEL, Machine, Offer, Presence
from engine.concrete.play import ZENO_STEPS
from engine.concrete.program import ConcreteProgram
from engine.concrete.scan import Scan
from engine.concrete.state import State, Step
from engine.concrete.tournament import tournament
from engine.concrete.transitions import HIGHEST, LOWEST, Demand
from engine.language.diagnostics import ModelError, Span
from engine.language.traversal import walk
from engine.native.memory import Ptr, zeros


def new_race(experiment: Experiment) -> Race:
    program, count = experiment.program, len(experiment.program.network.processes)

    def scan() -> Scan:
        flow = new_flow(program, experiment.step, experiment.tolerance)
        return Scan(flow=flow, step=experiment.step, processes=index_set(count))

    main = scan()
    main.has_guards, main.watched, main.watched_count = True, experiment.code + 1, experiment.watched_count
    return Race(
        machine=_new_machine(experiment),
        racers=Racer.blank(count + 1),
        tree=tournament(count),
        ready=index_set(count),
        ready_committed=index_set(count),
        candidates=index_set(count),
        opening=Opening(),
        demand=Demand(least=LOWEST, most=HIGHEST),
        scan=main,
        ahead=scan(),
        watches_curve=experiment.is_curved,
    )


def _new_machine(experiment: Experiment) -> Machine:
    program = experiment.program
    tables, layout, processes = program.tables, program.layout, program.network.processes
    size, clocks, subscriptions = len(layout.initial), len(layout.clocks), len(program.subscriptions.array)
    topics, rates = len(program.first_subscriber.array) - 1, program.first_rate[len(processes)]
    longest_path = sum(1 + len(process.branch_points) for process in processes) + 1
    cells = zeros(size)
    frame = RunFrame(
        locals=zeros(experiment.local_bytes, np.uint8),
        changes=Change.blank(size),
        is_changed=zeros(size, np.uint8),
        rates=GivenRate.blank(rates),
    )
    shared = ("code", "processes", "locations", "edges", "channels", "listeners")
    own = ("stays", "weights", "cell_rows", "subscriptions", "heard", "first_subscriber", "first_rate")
    offers, receivers = _most_offers(program)
    return Machine(
        frame=frame,
        cells=cells,
        reals=Ptr(cells.array.view(np.float64)),
        first_clock=layout.first_clock,
        tables=tables,
        **{name: getattr(tables, name) for name in shared},
        **{name: getattr(program, name) for name in own},
        topic_count=topics,
        presences=Presence.blank(len(processes)),
        subscribers=zeros(subscriptions, np.int32),
        subscriber_counts=zeros(topics, np.int32),
        subscription_places=zeros(subscriptions, np.int32),
        touched=index_set(len(processes)),
        watched=experiment.watched_cells,
        has_rates=bool(program.stays.array["rates"].any()),
        given_rates=GivenRate.blank(rates),
        givers=zeros(clocks, np.int32),
        giver_sums=zeros(clocks),
        unsettled=index_set(clocks),
        clock_count=clocks,
        offers=Offer.blank(offers),
        receivers=Offer.blank(receivers),
        moves=Offer.blank(len(processes) + 1),
        path=Offer.blank(longest_path),
        branches=Offer.blank(longest_path),
    )


def _most_offers(program: ConcreteProgram) -> tuple[int, int]:
    """How many offers one location can make, and how many can receive on one channel."""
    tables = program.tables
    choices, locations, channels = tables.edges.array["choices"], tables.locations.array, tables.channels.array
    leading = range_sums(choices, locations["first_edge"], locations["last_edge"])
    heard = choices[tables.listeners.array["edge"]]
    receiving = range_sums(heard, channels["first_listener"], channels["last_listener"])
    return int(leading.max(initial=0)), int(receiving.max(initial=0))


def range_sums(values: Any, firsts: Any, lasts: Any) -> Any:
    """The sum of the values in each of some ranges."""
    totals = np.concatenate([[0], np.cumsum(values, dtype=np.int64)])
    return totals[lasts] - totals[firsts]


def step_taken(program: ConcreteProgram, machine: Machine, delay: float, state: State) -> Step:
    """The machine's last transition, which has led to the state."""
    path = machine.path.array[: machine.path_count].tolist()
    channel = int(machine.moves.array["channel"][0])
    moves = tuple(program.edge_tables.move(edge, choice) for edge, choice, _ in path)
    return Step(delay, moves, state, None if channel == NO_CHANNEL else channel)


def error_of(program: ConcreteProgram, checks: Sequence[Check], machine: Machine) -> ModelError:
    """What the fault in the machine's frame means."""
    fault, value, processes = machine.frame.fault, machine.frame.fault_value, program.network.processes
    if fault > 0:
        return checks[fault - 1].error(value)
    if fault in (faults.BAD_START, faults.NO_RATE):
        location = processes[value].locations[machine.cells[value]]
        where = f"{processes[value].name}.{location.title}"
        if fault == faults.BAD_START:
            return ModelError(
                f"the initial state breaks the invariant of {where}", (location.invariant or location).span
            )
        message = f"{where} has an edge to take, but neither an invariant that bounds its stay nor an exponential rate"
        return ModelError(message, location.span)
    if fault in (faults.ZENO, faults.NO_WEIGHT):
        process, edge = program.edge_tables.edges[value]
        message = "the weights of all the branches here are 0"
        if fault == faults.ZENO:
            message = f"{ZENO_STEPS:,} steps in a row let no time pass, and {processes[process].name} took the last"
        return ModelError(message, processes[process].edges[edge].span)
    name = program.layout.clocks[value].name
    message = f"{name} is given two different rates at once"
    if fault == faults.DIVERGES:
        message = f"the differential equation of {name} cannot be followed: it or its rate is not a finite number"
    return ModelError(message, _rate_span(program, machine, value))


def _rate_span(program: ConcreteProgram, machine: Machine, clock: int) -> Span:
    """Where the clock is given its rate."""
    processes = program.network.processes
    locations = [
        each for index, process in enumerate(processes) for each in process.locations[machine.cells[index] :][:1]
    ]
    rates = (node for each in locations for node in walk(each.invariant) if isinstance(node, RATES))
    return next((rate.span for rate in rates if clock in program.layout.numbers(rate.clock)), locations[0].span)
