"""The meters that are on one supply, and a state for each of its phases."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import median

from node.mqtt.devices.base import HIGHEST_MAINS, LOWEST_MAINS
from orchestrator.devices.draft.phase import infer_phase
from orchestrator.devices.draft.placed import Part, Placed, State
from orchestrator.devices.survey.found import PHASE_NAMES, Found, Series

# In V^2: the mains drifts by about 0.1 V in a second, and a meter is good to about 0.5 V.
_DRIFT, _LEAST_NOISE, _MOST_NOISE = 0.01, 0.25, 4.0
# Shares of the voltage: the usual steady errors of a three-phase meter and of a plug.
_METER_ERROR, _PLUG_ERROR = 0.005, 0.01
# How far from the supply's voltage a meter's nearest phase may be, and its other phases.
_SAME_SUPPLY, _SAME_METER = 0.1, 0.3
_MARGIN = 1.25
# In volts: the world's phase voltages, and the difference of two channels on one input.
_USUAL_MAINS, _SAME_INPUT = (85, 300), 0.3


def supply(candidates: list[Found]) -> Part:
    part = Part()
    meters = _on_one_supply([m for m in candidates if _has_mains(m, part.left_out)], part.left_out)
    # A retained value may be months old, so it counts only where there is nothing else.
    trusted = [meter for meter in meters if meter.live] or meters
    several = [meter for meter in meters if len(meter.series) > 1]
    phases = {id(series): series.phase for meter in meters for series in meter.series}
    known = _levels(
        (s.phase, s) for m in several for s in m.series if m.live or not trusted[0].live
    )
    doubtful = set()
    for meter in meters:
        if len(meter.series) == 1:
            phases[id(meter.series[0])], sure = _place(meter, known, several)
            doubtful |= set() if sure else {id(meter)}
    levels = _levels((phases[id(s)], s) for meter in meters for s in meter.series)
    levels |= _levels((phases[id(s)], s) for meter in trusted for s in meter.series) | known
    states = {
        phase: State(f"V{PHASE_NAMES[phase].lower()}", "V", round(level, 1), _DRIFT)
        for phase, level in levels.items()
    }
    for meter in meters:
        own = [states[phases[id(series)]] for series in meter.series]
        noise = min(max(_LEAST_NOISE, *(series.noise for series in meter.series)), _MOST_NOISE)
        # On another phase than the guessed one, it may come to differ as much as the phases do.
        spread = max(levels.values()) - min(levels.values()) if id(meter) in doubtful else 0
        tolerance = [
            _tolerance(meter, series, state.start, spread, stale=trusted[0].live and not meter.live)
            for series, state in zip(meter.series, own, strict=True)
        ]
        part.sensors.append(Placed(meter, own, [noise] * len(own), tolerance))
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


def _levels(placed: Iterable[tuple[int, Series]]) -> dict[int, float]:
    levels = defaultdict(list)
    for phase, series in placed:
        levels[phase].append(series.level)
    return {phase: median(values) for phase, values in levels.items()}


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


def _tolerance(meter: Found, series: Series, start: float, spread: float, stale: bool) -> float:
    usual = start * (_PLUG_ERROR if len(meter.series) == 1 else _METER_ERROR)
    gap = 0 if stale else abs(series.level - start)
    if gap > 2 * usual:
        meter.notes.append(f"It is {gap:.1f} V from the others, which its tolerance allows for.")
    return max(usual, _MARGIN * gap, spread)
