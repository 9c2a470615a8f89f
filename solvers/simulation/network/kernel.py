"""The event loop, compiled by numba.

Machines are numbered in their order of claim on an input, so number 0 serves the customers and
every machine comes before those that feed it. `due` holds each machine's next event, and then
the next order. All state lives in the caller's arrays: a run can pause, and threads share nothing.

Within one instant, pieces and services end first. Then the order is served, mechanics take up
the waiting stops, and last the machines start new pieces.
"""

import math
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba import from_dtype, types

from ... import jit
from . import layout
from .draws import compiled, draw, first_above, uniform
from .layout import (
    CONSTANT,
    CYCLE,
    FAILURE,
    IDLE,
    INTERVAL,
    PIECES,
    PM,
    REMOVED,
    REPAIR,
    REPLACEMENT,
    SERVICE_TIME,
    SERVICED,
    SIZE,
    STARTS,
    STOCK,
    STOCK_TIME,
    STREAMS,
    WAIT_TIME,
    WAITING,
    WORK_TIME,
    WORKING,
)


@compiled
def _plan_failure(machine: Any, stream: Any, table: Any) -> None:
    """Draw the age of the next failure, by inverting the expected failures."""
    machine.exposure -= math.log(uniform(stream))
    row = first_above(table, machine.first_knot, machine.end_knot, machine.exposure)
    if row == machine.end_knot:
        machine.failure_age = math.inf
    else:
        share = (machine.exposure - table[row - 1, 1]) / (table[row, 1] - table[row - 1, 1])
        machine.failure_age = table[row - 1, 0] + share * (table[row, 0] - table[row - 1, 0])


@compiled
def _renew(machine: Any, stream: Any, table: Any) -> None:
    machine.age = machine.exposure = 0.0
    machine.pms_done = 0
    machine.stop_age = machine.spacing
    _plan_failure(machine, stream, table)


@compiled
def _add_stock(machine: Any, tally: Any, pieces: int, now: float) -> None:
    tally[STOCK_TIME] += machine.stock * (now - machine.stock_since)
    machine.stock += pieces
    machine.stock_since = now


@compiled
def _work(machine: Any, now: float) -> float:
    """Start or resume the piece in hand. Returns the time of the machine's next event."""
    until_stop = min(machine.failure_age, machine.stop_age) - machine.age
    machine.stint = min(machine.work_left, max(until_stop, 0.0))
    machine.mode = WORKING
    machine.since = now
    return now + machine.stint


@compiled
def _stop(plant: Any, machines: Any, m: int, tally: Any, streams: Any, table: Any) -> None:
    """Count the failure, PM or replacement that is due, and join the mechanics' queue."""
    machine = machines[m]
    if machine.failure_age < machine.stop_age:
        machine.stop = REPAIR
        _plan_failure(machine, streams[m * STREAMS + FAILURE], table)
    elif machine.pms_done < machine.pms:
        machine.stop = PM
        tally[REMOVED] += table[machine.first_pm + machine.pms_done, 0]
        machine.pms_done += 1
        machine.age = machine.stop_age
        machine.stop_age = (machine.pms_done + 1) * machine.spacing
    else:
        machine.stop = REPLACEMENT
        _renew(machine, streams[m * STREAMS + FAILURE], table)
    tally[machine.stop] += 1
    machine.mode = WAITING
    if plant.queued:
        machines[plant.queue_tail].next_in_queue = m
    else:
        plant.queue_head = m
    plant.queue_tail = m
    plant.queued += 1


@compiled
def _serve_order(plant: Any, final: Any, tally: Any, size: int, short: Any, now: float) -> None:
    served = min(size, final.stock)
    _add_stock(final, tally, -served, now)
    final.may_start = 1
    plant.demanded += size
    plant.served += served
    if size > served:
        band = first_above(short, 0, len(short), size - served - 0.5)
        short[band, 0] += 1
        short[band, 2] += size - served


@compiled
def _close_books(machines: Any, tallies: Any, now: float) -> None:
    """Bring the times that are being counted up to `now`."""
    for m in range(len(machines)):
        machine = machines[m]
        _add_stock(machine, tallies[m], 0, now)
        tallies[m, STOCK] = machine.stock
        if machine.mode != IDLE:
            tallies[m, WORK_TIME + machine.mode - WORKING] += now - machine.since
        machine.since = now


def _advance(
    plants: Any,
    machines: Any,
    streams: Any,
    due: Any,
    tallies: Any,
    short: Any,
    links: Any,
    table: Any,
    until: float,
    most_events: int,
) -> bool:
    """Run to the time `until` and return True, or pause after about `most_events` events.

    A row of `short` is a band of shortfalls: their count, the band's largest, and their units.
    """
    plant, n = plants[0], len(machines)
    interval, size = streams[n * STREAMS + INTERVAL], streams[n * STREAMS + SIZE]
    starting = not plant.started
    if starting:
        plant.started = 1
        for m in range(n):
            _renew(machines[m], streams[m * STREAMS + FAILURE], table)
            machines[m].may_start = 1
            due[m] = math.inf
        due[n] = draw(interval, table)
    instant, events = plant.instant, 0
    while events < most_events:
        now, second, first = math.inf, math.inf, 0
        for m in range(n + 1):
            second = min(second, max(now, due[m]))
            first = m if due[m] < now else first
            now = min(now, due[m])
        if starting:
            now, second, starting = 0.0, 0.0, False
        if now > until + instant:
            plant.events += events
            _close_books(machines, tallies, until)
            return True
        simultaneous = second <= now + instant
        settled = True

        for m in range(0 if simultaneous else first, n if simultaneous else min(first + 1, n)):
            if due[m] > now + instant:
                continue
            events += 1
            machine = machines[m]
            due[m] = math.inf
            if machine.mode == WORKING:
                tallies[m, WORK_TIME] += now - machine.since
                machine.since = now
                machine.age += machine.stint
                machine.work_left -= machine.stint
                if machine.work_left <= instant:
                    tallies[m, PIECES] += 1
                    _add_stock(machine, tallies[m], 1, now)
                    machine.has_piece, machine.mode, machine.may_start = 0, IDLE, 1
                    for link in range(machine.first_fed, machine.end_fed):
                        machines[links[link, 0]].may_start = 1
                if machine.has_piece or (
                    min(machine.failure_age, machine.stop_age) <= machine.age + instant
                ):
                    _stop(plant, machines, m, tallies[m], streams, table)
            else:
                tallies[m, SERVICE_TIME] += now - machine.since
                plant.free_mechanics += 1
                machine.mode, machine.may_start = IDLE, 1
                if machine.has_piece:
                    due[m] = _work(machine, now)

        if due[n] <= now + instant:
            events += 1
            _serve_order(plant, machines[0], tallies[0], int(draw(size, table)), short, now)
            due[n] += draw(interval, table)
            settled = due[n] > now + instant

        while plant.queued and plant.free_mechanics:
            m = plant.queue_head
            machine = machines[m]
            plant.queue_head = machine.next_in_queue
            plant.queued -= 1
            plant.free_mechanics -= 1
            tallies[m, WAIT_TIME] += now - machine.since
            machine.mode, machine.since = SERVICED, now
            due[m] = now + draw(streams[m * STREAMS + machine.stop], table)
            settled = settled and due[m] > now + instant

        # A start frees room only in later machines' buffers, so one pass finds every start.
        for m in range(n if settled else 0):
            machine = machines[m]
            if not machine.may_start:
                continue
            machine.may_start = 0
            ready = machine.mode == IDLE and machine.stock < machine.hedging
            link = machine.first_input
            while ready and link < machine.first_fed:
                ready = machines[links[link, 0]].stock >= links[link, 1]
                link += 1
            if ready:
                for link in range(machine.first_input, machine.first_fed):
                    supplier = links[link, 0]
                    _add_stock(machines[supplier], tallies[supplier], -links[link, 1], now)
                    machines[supplier].may_start = 1
                tallies[m, STARTS] += 1
                cycle = streams[m * STREAMS + CYCLE]
                machine.has_piece = 1
                machine.work_left = cycle.a if cycle.kind == CONSTANT else draw(cycle, table)
                due[m] = _work(machine, now)
    plant.events += events
    return False


@cache
def advance() -> Callable[..., bool]:
    """The compiled `_advance`. It releases the GIL."""
    records = (from_dtype(each)[::1] for each in (layout.PLANT, layout.MACHINE, layout.STREAM))
    row, grid = types.float64[::1], types.float64[:, ::1]
    signature = (*records, row, grid, grid, types.int64[:, ::1], grid, types.float64, types.int64)
    return jit.compiled(_advance, signature, nogil=True)


def interpreted(plants: Any, machines: Any, streams: Any, *others: Any) -> bool:
    """`_advance` in plain Python: the same figures, several hundred times slower."""
    arrays = (plants, machines, streams)
    records = [
        [SimpleNamespace(**dict(zip(array.dtype.names, row, strict=True))) for row in array]
        for array in arrays
    ]
    with np.errstate(all="ignore"):  # The random numbers rely on overflow.
        ended = _advance(records[0], records[1], records[2], *others)
    for array, rows in zip(arrays, records, strict=True):
        array[:] = [tuple(vars(row).values()) for row in rows]
    return ended
