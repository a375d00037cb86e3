"""The command that measures the paper's results again."""

from typing import Annotated

from typer import Option

from orchestrator.cli.options import AsJson, Out


def reproduce(
    runs: Annotated[
        int, Option(min=2, max=400, help="Monte Carlo runs of Case 1. Case 2 gets half as many.")
    ] = 24,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Measure the paper's results again, and write a page with a verdict on each."""
    from orchestrator.console import terminal
    from orchestrator.console.streams import printable
    from orchestrator.experiments.reproduce.parameters import Effort
    from orchestrator.experiments.reproduce.study import PAGE, RESULTS, save, study
    from orchestrator.experiments.reproduce.trials import case1_plan, run_trials
    from orchestrator.experiments.reproduce.verdicts import show_verdicts
    from orchestrator.parallel.local import cores, local_pool
    from orchestrator.storage.run_folder import claim_folder

    effort, folder = Effort(runs), claim_folder(out, "reproduce", first=RESULTS)
    with terminal.progress("reproduce", len(case1_plan(effort)) + 1, "experiment") as show:
        # Case 2 is one long job, so more workers than this would only wait for it.
        with local_pool(min(cores(), 4)) as pool:
            trials = run_trials(effort, pool, show)
        sections = study(*trials, effort)
    results = save(sections, effort, folder)

    console = terminal.err if as_json else terminal.out
    show_verdicts([claim for section in sections for claim in section.claims], console)
    console.print(printable(f"The page is {folder / PAGE}"), soft_wrap=True)
    if as_json:
        terminal.print_json(results)
