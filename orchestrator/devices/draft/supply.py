"""The meters that are on one supply, and a state for each of its phases."""

from collections import defaultdict
from statistics import median

from node.mqtt.devices.base import HIGHEST_MAINS, LOWEST_MAINS
from orchestrator.devices.draft.phase import infer_phase
from orchestrator.devices.draft.placed import Part, Placed, State
from orchestrator.devices.survey.found import PHASE_NAMES, Found

# In V^2: the mains drifts by about 0.1 V in a second, and a meter is good to about 0.5 V.
_DRIFT, _LEAST_NOISE, _MOST_NOISE = 0.01, 0.25, 4.0
_DOUBT = 100.0
# Shares of the voltage: the usual steady errors of a three-phase meter and of a plug.
_METER_ERROR, _PLUG_ERROR = 0.005, 0.01
# How far from the supply's voltage a meter's nearest phase may be, and its other phases.
_SAME_SUPPLY, _SAME_METER = 0.1, 0.3
# How far from a meter's phase a plug on it may be: the drop in a house's wiring, and its error.
_SAME_PHASE = 0.04
_MARGIN = 1.25
# In volts: the world's phase voltages, and the difference of two channels on one input.
_USUAL_MAINS, _SAME_INPUT = (85, 300), 0.3


def supply(candidates: list[Found]) -> Part:
    part = Part()
    meters = _on_one_supply([m for m in candidates if _has_mains(m, part.left_out)], part.left_out)
    several = [meter for meter in meters if len(meter.series) > 1]
    # A retained value may be months old, so it counts only where there is nothing else.
    any_live = any(meter.live for meter in meters)
    known = _levels(several, any_live)
    meters = [m for m in meters if len(m.series) > 1 or _near_a_phase(m, known, part.left_out)]
    phases: dict[int, int] = {}
    guessed: set[int] = set()
    for meter in meters:
        phases |= {id(series): series.phase for series in meter.series}
        if len(meter.series) == 1:
            phases[id(meter.series[0])], sure = _place(meter, known, several)
            guessed |= set() if sure else {id(meter)}
    levels = _levels(meters, any_live, phases) | known
    for meter in meters:
        own = [phases[id(series)] for series in meter.series]
        starts = [round(levels.get(phase) or median(levels.values()), 1) for phase in own]
        states = [
            State(f"V{PHASE_NAMES[phase].lower()}", "V", start, _DRIFT, _DOUBT)
            for phase, start in zip(own, starts, strict=True)
        ]
        # On another phase than the guessed one, it may come to differ as much as the phases do.
        spread = max(levels.values()) - min(levels.values()) if id(meter) in guessed else 0
        part.sensors.append(_rated(meter, states, spread, any_live))
    return part


def _has_mains(meter: Found, left_out: list[str]) -> bool:
    highest = max(series.level for series in meter.series)
    lowest_allowed, highest_allowed = float(LOWEST_MAINS), float(HIGHEST_MAINS)
    # A name alone is weak evidence.
    if meter.series[0].where is not None:
        lowest_allowed = _USUAL_MAINS[0]
        highest_allowed = _USUAL_MAINS[1] if len(meter.series) == 1 else HIGHEST_MAINS / 2
    if lowest_allowed <= highest <= highest_allowed:
        return True
    if highest == 0:
        left_out.append(f"{meter.name}: it reads 0 V, as a plug does while its relay is off")
    elif LOWEST_MAINS <= highest <= HIGHEST_MAINS or len(meter.series) > 1:
        left_out.append(f"{meter.name}: {highest:g} is no mains voltage")
    return False


def _on_one_supply(meters: list[Found], left_out: list[str]) -> list[Found]:
    """Those near the voltage that most share, each without its dead phases."""
    tops = [(max(series.level for series in meter.series), meter) for meter in meters]
    weights = [(top, meter.live, len(meter.series)) for top, meter in tops]

    def support(volts: float) -> tuple[int, int]:
        near = [(live, n) for top, live, n in weights if abs(top / volts - 1) <= _SAME_SUPPLY]
        return sum(n for live, n in near if live), sum(n for _, n in near)

    usual = max(sorted({round(top) for top, _ in tops}), key=support, default=0)
    usual_tops = [top for top, _ in tops if abs(top / usual - 1) <= _SAME_SUPPLY]
    middle, kept = median(usual_tops or [0]), []
    for top, meter in tops:
        if top not in usual_tops:
            left_out.append(f"{meter.name}: {top:.1f} V is not the others' {middle:.0f} V supply")
            continue
        for series in list(meter.series):
            if abs(series.level / top - 1) > _SAME_METER:
                meter.series.remove(series)
                name = PHASE_NAMES[series.phase]
                meter.notes.append(f"Its phase {name} reads {series.level:g} V and is left out.")
        first, *rest = meter.series
        two_channels = meter.device == "tasmota" and first.where is None and len(rest) == 1
        if two_channels and abs(first.level - rest[0].level) <= _SAME_INPUT:
            meter.series = [first]
        kept.append(meter)
    return kept


def _levels(
    meters: list[Found], only_live: bool, phases: dict[int, int] | None = None
) -> dict[int, float]:
    """By phase. `phases` gives that of each series, by its `id`, if not the device's own."""
    levels = defaultdict(list)
    for series in (series for meter in meters for series in meter.series):
        if series.live or not only_live:
            levels[phases[id(series)] if phases else series.phase].append(series.level)
    return {phase: median(values) for phase, values in levels.items()}


def _near_a_phase(meter: Found, levels: dict[int, float], left_out: list[str]) -> bool:
    """A tolerance that covered a wider gap would hide lies of that size from every node."""
    volts = meter.series[0].level
    nearest = min(levels.values(), key=lambda level: abs(level - volts), default=volts)
    if meter.live and abs(volts / nearest - 1) > _SAME_PHASE:
        left_out.append(
            f"{meter.name}: {volts:.1f} V is far from the nearest phase, at {nearest:.1f} V. If it "
            "is on this supply, calibrate it, or add it by hand with a 'scale'"
        )
        return False
    return True


def _place(meter: Found, levels: dict[int, float], several: list[Found]) -> tuple[int, bool]:
    """A lone voltage's phase, and whether there is evidence for it."""
    (series,) = meter.series
    phase, evidence = 0, None
    # Single-phase devices call their only input L1, wherever it is wired.
    if series.phase:
        phase, evidence = series.phase, "the device says so"
    elif levels:
        phase, evidence = infer_phase(series, levels, [other.series for other in several])
    name = PHASE_NAMES[phase]
    if evidence:
        meter.notes.append(f"It is on phase {name}: {evidence}.")
    elif levels:
        meter.notes.append(f"Phase {name} is a guess. To change it, move the 1 in its C.")
    else:
        meter.notes.append(
            "Phase A is a guess. If it is on another phase than other sensors, add a state for "
            "that phase, and move the 1 in its C there."
        )
    return phase, evidence is not None


def _rated(meter: Found, states: list[State], spread: float, only_live: bool) -> Placed:
    share = _PLUG_ERROR if len(meter.series) == 1 else _METER_ERROR
    usual = [share * state.start for state in states]
    gaps = [
        abs(series.level - state.start) if series.live or not only_live else 0.0
        for series, state in zip(meter.series, states, strict=True)
    ]
    if max(gaps) > 2 * max(usual):
        meter.notes.append(
            f"It is {max(gaps):.1f} V from the others, which its tolerance and its R allow for."
        )
    tolerance = [max(u, _MARGIN * gap, spread) for u, gap in zip(usual, gaps, strict=True)]
    noise = min(max(_LEAST_NOISE, *(series.noise for series in meter.series)), _MOST_NOISE)
    # The estimator weighs by R alone. An error spread evenly within d has the variance d^2 / 3.
    doubt = max(spread, *gaps) if max(spread, *gaps) > max(usual) / 2 else 0.0
    return Placed(meter, states, [max(noise, doubt**2 / 3)] * len(states), tolerance)
