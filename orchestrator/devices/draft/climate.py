"""States for temperatures and humidities. Only sensors that read alike share them."""

from statistics import median

from orchestrator.devices.draft.placed import Part, Placed, State
from orchestrator.devices.survey.found import Found

# By unit, for a cheap digital sensor in a room: its steady error, the variance of its noise, and
# those of the air's change in a second and between days. Then the range outside which a value is
# an error code.
_MODELS = {
    "°C": (0.5, 0.01, 1e-4, 100, -60, 150),
    "°F": (0.9, 0.032, 3.2e-4, 320, -76, 302),
    "%": (3.0, 0.25, 2.5e-3, 400, 0, 100),
}


def climate(candidates: list[Found]) -> Part:
    part = Part()
    places: list[list[Found]] = []
    for sensor in candidates:
        for series in list(sensor.series):
            *_, lowest, highest = _MODELS[series.unit]
            if not lowest <= series.level <= highest:
                sensor.series.remove(series)
                part.left_out.append(
                    f"{sensor.name}: {series.level:g} is no {series.quantity} in {series.unit}. "
                    "It may need a 'scale'"
                )
        if not sensor.series:
            continue
        if place := next((p for p in places if all(_alike(sensor, other) for other in p)), None):
            place.append(sensor)
        else:
            places.append([sensor])
    for number, place in enumerate(places, 1):
        part.sensors += _placed(place, f"_{number}" if len(places) > 1 else "")
    return part


def _alike(one: Found, other: Found) -> bool:
    """Whether their steady errors could explain the difference. A retained value shows nothing."""
    return (
        one.live
        and other.live
        and [series.unit for series in one.series] == [series.unit for series in other.series]
        and all(
            abs(ours.level - theirs.level) <= 2 * _MODELS[ours.unit][0]
            for ours, theirs in zip(one.series, other.series, strict=True)
        )
    )


def _placed(place: list[Found], suffix: str) -> list[Placed]:
    states, noise, tolerance = [], [], []
    for same in zip(*(sensor.series for sensor in place), strict=True):
        error, variance, drift, doubt, *_ = _MODELS[same[0].unit]
        start = round(median(series.level for series in same), 2)
        states.append(State(same[0].quantity + suffix, same[0].unit, start, drift, doubt))
        noise.append(max(variance, median(series.noise for series in same)))
        tolerance.append(max(error, *(abs(series.level - start) for series in same)))
    for sensor in place if len(place) > 1 else ():
        sensor.notes.append(
            f"It shares {states[0].name} with others that read alike, which is a guess. If it is "
            "in another place, give it states of its own."
        )
    return [Placed(sensor, states, noise, tolerance) for sensor in place]
