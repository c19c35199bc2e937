"""The shortest timetable of a shift that has several windows at a stop, or breaks.

Such stretches do not join in constant time, so the shift is walked from its start. At each stop a
few labels stand for all the ways of getting there that may still be the best. A label fixes the
window of each stop and the breaks on each leg. It leaves open when the shift begins and when the
last break ended, as both should be as late as the rest allows (after Goel, 2012).
"""

import math
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, RecordArray
from stochvrp_dist.kernels.compiling import inlined, kernel, subroutine

ONE_WINDOW = -1  # in place of a site, for a step that has only its own `open` and `close`
STEP = np.dtype(
    [
        ("driving", "f8"),  # since the step before, with any loading; a break may interrupt it
        ("service", "f8"),
        ("open", "f8"),
        ("close", "f8"),
        ("site", "i8"),  # whose windows apply, as far as they lie between those two
        ("sooner", "f8"),  # by how much each of those windows opens sooner
        ("later", "f8"),  # and closes later
    ],
    align=True,
)


class Label(NamedTuple):
    """A shift up to the end of a step. `LABEL` stores it with the choices that led there."""

    end: float  # at the earliest
    busy: float  # since the shift began, without waiting
    last_departure: float
    worked: float  # since the last break, at the least
    last_rested: float  # the latest that the last break can have ended
    late: float  # by how much windows were missed


_CHOICES = [("open", "f8"), ("close", "f8"), ("breaks", "i4"), ("parent", "i4")]
LABEL = np.dtype([*((name, "f8") for name in Label._fields), *_CHOICES], align=True)


class Terms(NamedTuple):
    """What a vehicle's shift must keep to."""

    open: float
    max_duration: float
    break_time: float
    break_after: float
    tolerance: float  # by which any limit may be exceeded


@subroutine
def least_duration(
    steps: RecordArray, windows: FloatArray, terms: Terms, labels: RecordArray, bound: float
) -> tuple[float, float]:
    """Return the shortest shift and its time warp, for whole numbers and a bound from below.

    A first try takes the first window that it can. That often meets the bound, and otherwise lets
    the search drop every label that cannot do better.
    """
    label = _first_label(terms)
    for step in steps:
        label, choice = _after_driving(label, step.driving), 0
        opens, closes = _window(step, windows, choice)
        while max(label.end, opens) > closes and _has_later(step, windows, choice):
            choice += 1
            opens, closes = _window(step, windows, choice)
        label = _with_due_breaks(label, opens, step.service, terms)[0]
        if 0 < terms.break_time <= opens - max(label.end, label.last_departure + label.busy):
            label = _after_a_break(label, terms)
        label = _after_service(label, opens, closes, step.service, terms)
    duration, warp = _duration(label), _excess(label, 0.0, terms)
    if warp == 0 and duration <= bound:
        return duration, 0.0
    longest = duration - 1 if warp == 0 else terms.max_duration
    stricter = Terms(terms.open, longest, terms.break_time, terms.break_after, 0.0)
    better, its_warp, _ = _walk(steps, windows, stricter, labels, False)
    return (better, 0.0) if its_warp == 0 else (duration, warp)


@inlined
def _first_label(terms: Terms) -> Label:
    return Label(terms.open, 0.0, math.inf, 0.0, math.inf, 0.0)


@inlined
def _walk(
    steps: RecordArray, windows: FloatArray, terms: Terms, labels: RecordArray, may_be_late: bool
) -> tuple[float, float, int]:
    """Return the shortest shift, its time warp, and its label at the last step.

    `windows` is [site, window, 2], in order and padded with infinity. `labels` has a row for each
    step, or only two if the timetable is not wanted. Where no way is on time, one late way goes on,
    or else the time warp is infinite.
    """
    left, count, row = 0.0, 1, len(labels) - 1
    for step in steps:
        left += step.driving + step.service
    _store(labels[row, 0], _first_label(terms))
    for step in steps:
        left -= step.driving + step.service
        old, row = labels[row, :count], row + 1 if row + 1 < len(labels) else 0
        count = _take_step(old, step, windows, terms, max(left, 0.0), labels[row])
        if count == 0 and not may_be_late:
            return math.inf, math.inf, 0
        count = max(count, 1)
    last, best = labels[row], 0
    for other in range(1, count):
        gain = _duration(_stored(last[best])) - _duration(_stored(last[other]))
        is_sooner = (last[other].end, last[other].busy) < (last[best].end, last[best].busy)
        if gain > terms.tolerance or (gain >= -terms.tolerance and is_sooner):
            best = other
    label = _stored(last[best])
    return _duration(label), _excess(label, 0.0, terms), best


@inlined
def _take_step(
    old: RecordArray,
    step: RecordArray,
    windows: FloatArray,
    terms: Terms,
    left: float,
    new: RecordArray,
) -> int:
    """Extend the labels by a step, after which so much work is left. Count those that are on time.

    If there are none, the first slot has the one that is least late.
    """
    count, least_excess = 0, (math.inf, math.inf)
    for parent in range(len(old)):
        driven = _after_driving(_stored(old[parent]), step.driving)
        for choice in range(windows.shape[1]):
            (opens, closes), has_later = (
                _window(step, windows, choice),
                _has_later(step, windows, choice),
            )
            if has_later and max(driven.end, opens) > closes + terms.tolerance:
                continue
            label, breaks = _with_due_breaks(driven, opens, step.service, terms)
            # A window that holds nothing back leaves the later ones nothing to offer.
            is_last = not has_later or closes >= max(label.end, label.last_rested + label.worked)
            # A break that is not yet due only pays if it takes the place of waiting.
            may_rest = label.end < opens and (label.worked > 0 or label.last_rested < closes)
            for further in range(1 + (may_rest and terms.break_after < math.inf)):
                label = _after_a_break(label, terms) if further else label
                served = _after_service(label, opens, closes, step.service, terms)
                excess, slot = _excess(served, left, terms), -1
                if excess == 0:
                    slot, count = _make_room(new, count, served)
                elif count == 0 and (excess, served.end) < least_excess:
                    slot, least_excess = 0, (excess, served.end)
                if slot >= 0:
                    own = new[slot]
                    _store(own, served)
                    own.open, own.close, own.breaks, own.parent = (
                        opens,
                        closes,
                        breaks + further,
                        parent,
                    )
            if is_last:
                break
    return count


@inlined
def _window(step: RecordArray, windows: FloatArray, choice: int) -> tuple[float, float]:
    """Return one of a step's windows. One that lies outside its bounds cannot be met."""
    if step.site == ONE_WINDOW:
        return step.open, step.close
    opens = max(step.open, windows[step.site, choice, 0] - step.sooner)
    if opens == math.inf:  # its rows of one day share no time
        return step.open, step.open - 1
    closes = min(step.close, windows[step.site, choice, 1] + step.later)
    return opens, closes


@inlined
def _has_later(step: RecordArray, windows: FloatArray, choice: int) -> bool:
    if step.site == ONE_WINDOW or choice + 1 == windows.shape[1]:
        return False
    opens = windows[step.site, choice + 1, 0] - step.sooner
    return bool(opens <= step.close and opens < math.inf)


@inlined
def _after_driving(label: Label, driving: float) -> Label:
    end, busy, departure, worked, rested, late = label
    return Label(end + driving, busy + driving, departure, worked + driving, rested, late)


@inlined
def _after_a_break(label: Label, terms: Terms) -> Label:
    """Put one more break on the leg that has just been driven, as late as it may be."""
    (end, busy, departure, worked, rested, late), pause = label, terms.break_time
    worked, rested = max(0.0, worked - terms.break_after), rested + terms.break_after + pause
    return Label(end + pause, busy + pause, departure, worked, rested, late)


@inlined
def _with_due_breaks(label: Label, opens: float, service: float, terms: Terms) -> tuple[Label, int]:
    """Take the breaks without which the driver could not wait for a service and finish it."""
    room, breaks = max(terms.break_after - service, 0.0) + terms.tolerance, 0
    while label.worked > room or max(label.end, opens) > label.last_rested + room:
        label, breaks = _after_a_break(label, terms), breaks + 1
    return label, breaks


@inlined
def _after_service(
    label: Label, opens: float, closes: float, service: float, terms: Terms
) -> Label:
    end, busy, departure, worked, rested, late = label
    start = max(end, opens)
    if start > closes + terms.tolerance:
        start, late = closes, late + start - closes
    if service > terms.break_after + terms.tolerance:
        service, late = terms.break_after, late + service - terms.break_after
    departure, rested = min(departure, closes - busy), min(rested, closes - worked)
    return Label(start + service, busy + service, departure, worked + service, rested, late)


@inlined
def _duration(label: Label) -> float:
    return max(label.busy, label.end - label.last_departure)


@inlined
def _excess(label: Label, left: float, terms: Terms) -> float:
    """Return by how much a shift with so much work left is sure to be late or too long."""
    busy, unrested = label.busy, label.worked + left - terms.tolerance
    if left > 0 and unrested > terms.break_after:
        busy += terms.break_time * (np.ceil(unrested / terms.break_after) - 1)
    overrun = max(busy, label.end - label.last_departure) + left - terms.max_duration
    return label.late + (overrun if overrun > terms.tolerance else 0.0)


@inlined
def _make_room(labels: RecordArray, count: int, label: Label) -> tuple[int, int]:
    """Drop the labels that this one dominates. Return its slot, or -1, and the new count."""
    other = 0
    while other < count:
        known = _stored(labels[other])
        if _dominates(known, label):
            return -1, count
        if _dominates(label, known):
            count -= 1
            labels[other] = labels[count]
        else:
            other += 1
    return (count, count + 1) if count < len(labels) else (-1, count)


@inlined
def _dominates(one: Label, other: Label) -> bool:
    is_sooner = (one.end <= other.end) & (one.busy <= other.busy) & (one.worked <= other.worked)
    is_freer = (one.last_departure >= other.last_departure) & (one.last_rested >= other.last_rested)
    return is_sooner & is_freer


@inlined
def _stored(own: RecordArray) -> Label:
    return Label(own.end, own.busy, own.last_departure, own.worked, own.last_rested, own.late)


@inlined
def _store(own: RecordArray, label: Label) -> None:
    own.end, own.busy, own.last_departure, own.worked, own.last_rested, own.late = label


WALKED_ROUTE = np.dtype(
    [("stops", "i8"), *((name, "f8") for name in (*Terms._fields, "time_warp"))]
)


@kernel
def walk_timetable(
    routes: RecordArray,
    steps: RecordArray,
    windows: FloatArray,
    labels: RecordArray,
    times: tuple[FloatArray, FloatArray],
) -> int:
    """Fill in each route's time warp, the [step] starts, and when its [route, break]s begin.

    Return the most breaks of any route, which may be more than there was room for.
    """
    (start, breaks), first, most = times, 0, 0
    for number, route in enumerate(routes):
        own, starts = steps[first : first + route.stops], start[first : first + route.stops]
        terms = Terms(
            route.open, route.max_duration, route.break_time, route.break_after, route.tolerance
        )
        _, route.time_warp, slot = _walk(own, windows, terms, labels, True)
        _as_late_as_may_be(own, terms, labels, slot, starts)
        most = max(most, _as_soon_as_may_be(own, terms, labels, starts, breaks[number]))
        first += route.stops
    return most


@inlined
def _as_late_as_may_be(
    steps: RecordArray, terms: Terms, labels: RecordArray, slot: int, starts: FloatArray
) -> None:
    """Go back from the earliest end, and leave each step's chosen label in its first slot."""
    now = labels[len(steps) - 1, slot].end
    for index in range(len(steps) - 1, -1, -1):
        labels[index, 0] = labels[index, slot]
        label, step = labels[index, 0], steps[index]
        starts[index] = min(
            label.close, min(now, label.last_rested + terms.break_after) - step.service
        )
        now, slot = starts[index] - step.driving - label.breaks * terms.break_time, label.parent


@inlined
def _as_soon_as_may_be(
    steps: RecordArray, terms: Terms, labels: RecordArray, starts: FloatArray, breaks: FloatArray
) -> int:
    """Keep the latest departure and breaks, serve as soon as they allow, and count the breaks."""
    now = rested = max(starts[0], terms.open)
    count = 0
    for index, step in enumerate(steps):
        label, free = labels[index, 0], now
        arrival = now + step.driving + label.breaks * terms.break_time
        latest = max(starts[index], arrival)  # as a shift that is late needs its breaks too
        for still in range(label.breaks, 0, -1):
            begins = max(free, min(rested + terms.break_after, latest - still * terms.break_time))
            if count < len(breaks):
                breaks[count] = begins
            free = rested = begins + terms.break_time
            count += 1
        starts[index] = max(arrival, max(label.open, free))
        now = starts[index] + step.service
    return count
