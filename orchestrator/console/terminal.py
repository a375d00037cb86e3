"""What a person sees in the terminal. Names from users are never read as markup."""

import contextlib
import json
import logging
import time
from collections.abc import Callable, Iterator
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from fdinet.numerics.arrays import DIVERGED
from fdinet.suggestions import listing
from orchestrator.console.streams import printable
from orchestrator.formatting import percent, times_limit

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

_MOST_ROWS = 12
_SECONDS_BETWEEN_LINES = 5.0
_STYLES = {"complete": "bold green", "failed": "bold red"}


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        style = "yellow" if record.levelno >= logging.WARNING else None
        err.print(printable(record.getMessage()), style=style, soft_wrap=True)


def show_logs() -> None:
    log = logging.getLogger("fdinet")
    log.setLevel(logging.INFO)
    log.addHandler(_Handler())


def show_link(link: str) -> None:
    """Never through the log, since it holds the token."""
    err.print(f"Watch it live at {link}", style="bold", soft_wrap=True)


@contextlib.contextmanager
def progress(title: str, total: int | None, unit: str = "step") -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, and a line now and then in a log."""
    if not err.is_terminal:
        shown_at, shown = time.monotonic(), 0

        def show_line(done: int) -> None:
            nonlocal shown_at, shown
            if done > shown and time.monotonic() - shown_at >= _SECONDS_BETWEEN_LINES:
                shown_at, shown = time.monotonic(), done
                err.print(f"{unit} {done}" + (f" of {total}" if total else ""))

        yield show_line
        return

    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    columns = (label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=err, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(printable(title), total=total)
        yield lambda done: bar.update(task, completed=done)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False), flush=True)


def facts(rows: dict[str, str]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for name, value in rows.items():
        table.add_row(name, value)
    return table


def show_summary(summary: dict[str, Any], console: Console) -> None:
    status = summary["status"]
    headline = printable(
        f"{summary['name']}: {status}, {summary['steps']} steps of {summary['nodes']} sensors"
    )
    console.print(
        f"\n{headline}, defense {summary['defense']}", style=_STYLES.get(status, "bold yellow")
    )
    rows = _estimation(summary) | _threats(summary)
    if summary["rounds_per_second"]:
        speed, startup = summary["rounds_per_second"], summary["startup_seconds"]
        rows["Speed"] = (
            f"{speed:.{0 if speed >= 10 else 2}f} rounds/s, after {startup:.1f} s of start-up"
        )
    if silent := summary["silent_nodes"]:
        rows["Silent at the end"] = listing([str(name) for name in silent])
    for device in [row for row in summary.get("devices", []) if row.get("rejected")][:_MOST_ROWS]:
        cause = f", last: {device['last_rejection']}" if device.get("last_rejection") else ""
        source = device.get("sensor") or device.get("kind")
        rows[printable(f"Rejected from {source}")] = printable(
            f"{device['rejected']} messages{cause}"
        )
    for loss in summary.get("lost_services", [])[:_MOST_ROWS]:
        rows[f"Lost {loss['service']}"] = printable(f"at step {loss['step']}: {loss['cause']}")
    if gaps := summary.get("gaps"):
        rows["Steps with records missing"] = listing([f"{g['first']}-{g['last']}" for g in gaps])
    if cut := summary.get("cut_links"):
        rows["Links that went silent"] = ", ".join(cut[:_MOST_ROWS])
    console.print(facts(rows))
    if summary["attacked_links"]:
        console.print(_attacked_links(summary))
    _show_radios(summary.get("devices", []), console)
    console.print(printable(f"Results are in {summary['folder']}"), soft_wrap=True)
    if report := summary.get("report"):
        console.print(printable(f"The report is {report}"), soft_wrap=True)


def _estimation(summary: dict[str, Any]) -> dict[str, str]:
    """A summary of 0.1.0 has only the error."""
    rows, rmse = {}, summary["rmse"]
    if "estimator" in summary:
        sent = f"{summary['bytes_per_step']:,} bytes a step"
        rows["Estimator"] = printable(f"{summary['estimator']}, {sent}")
    error = "not measured" if rmse is None else f"{rmse:.4g}"
    if summary["rmse_margin"] is not None:
        error += f" +/- {summary['rmse_margin']:.2g} (95 %, over {summary['runs']} runs)"
    if (rmse or 0) > DIVERGED:
        error = "unbounded: the plant or the estimates diverged"
    rows["Estimation error (RMSE)"] = error
    if ratio := times_limit(summary):
        limit = summary["rmse_centralised"]
        rows["Centralised limit"] = f"{limit:.4g} (the error is {ratio} times that)"
    if (filtered := summary.get("rmse_filtered")) is not None and filtered <= DIVERGED:
        rows["Error after the reading"] = f"{filtered:.4g}"
    return rows


def _threats(summary: dict[str, Any]) -> dict[str, str]:
    rows = {"Attacked messages admitted": percent(summary["admitted_attacked"])}
    if (size := summary.get("admitted_size")) is not None:
        rows["Injected size admitted"] = percent(size)
    rows["Honest messages left out"] = percent(summary["excluded_honest"])
    rows["Messages lost"] = str(summary["lost_messages"])
    if loss := summary.get("channel_loss"):
        rows["Messages lost"] += f" (the channel loses {percent(loss)}, which is no attack)"
    if nodes := summary.get("compromised_nodes"):
        rows["Compromised, not scored"] = printable(f"node {listing(list(map(str, nodes)))}")
    if sensors := summary.get("falsified_sensors"):
        first = " in the first run" if summary["runs"] > 1 else ""
        names = printable(listing(list(map(str, sensors))))
        rows["False readings"] = f"{summary['false_readings']}{first}, at sensor {names}"
    return rows


def _attacked_links(summary: dict[str, Any]) -> Table:
    """The shares are of the steps at which each link was a target."""
    links = summary["attacked_links"][:_MOST_ROWS]
    spared = any(link.get("targeted", 0) > link["attacked"] for link in links)
    title = "Attacked link (first run)" if summary["runs"] > 1 else "Attacked link"
    table = Table(title, box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ["Steps", "Caught", "Lost", "Admitted"] + ["Untouched"] * spared:
        table.add_column(heading, justify="right")
    for link in links:
        attacked, caught, lost = link["attacked"], link["caught"], link["lost"]
        steps = link.get("targeted", attacked)
        counts = [caught, lost, attacked - caught - lost] + [steps - attacked] * spared
        table.add_row(printable(link["link"]), str(steps), *(percent(n / steps) for n in counts))
    if (more := summary["attacked_link_count"] - _MOST_ROWS) > 0:
        table.add_row(f"and {more} more")
    return table


def _show_radios(devices: list[dict[str, Any]], console: Console) -> None:
    if not (radios := [row for row in devices if row["kind"] == "lora"]):
        return
    over = [r for r in radios if r["duty_limit"] and (r["duty_cycle"] or 0) > r["duty_limit"]]
    table = Table("LoRa sensor", box=box.SIMPLE_HEAD, pad_edge=False)
    counts = ("readings", "missed", "duplicates", "restarts")
    for heading in (*map(str.title, counts), "Airtime", "Duty cycle"):
        table.add_column(heading, justify="right")
    for row in radios[:_MOST_ROWS]:
        duty = "-" if row["duty_cycle"] is None else f"{100 * row['duty_cycle']:.2f} %"
        cells = (*(str(row[count]) for count in counts), f"{row['airtime_seconds']:.1f} s", duty)
        table.add_row(printable(row["sensor"]), *cells)
    if (more := len(radios) - _MOST_ROWS) > 0:
        table.add_row(f"and {more} more")
    console.print(table)
    warnings = []
    for limit in sorted({row["duty_limit"] for row in over}):
        names = listing([row["sensor"] for row in over if row["duty_limit"] == limit])
        warnings.append(f"Above the EU868 duty cycle limit of {100 * limit:g} %: {names}")
    for row in devices:
        if row["kind"] == "gateway" and row["unknown"]:
            warnings.append(f"Radios that no sensor has as its source: {row['unknown_addresses']}")
    for warning in warnings:
        console.print(printable(warning), style="yellow")
