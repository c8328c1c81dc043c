"""The close and its rerun, as Prefect flows."""

from dataclasses import replace

from prefect import flow

from ..data.errors import InputError, Problem
from ..data.results import NOTES, Results
from ..reports.blocks import Document
from ..reports.close import Close
from ..reports.documents import DOCUMENTS
from ..reports.documents.pricing import PRICING
from .tasks.cache import StepCache
from .tasks.fit import submit_models
from .tasks.steps import Steps
from .tasks.store import publish_artifacts
from .versions.pending import Run
from .versions.workspace import Version


@flow(name="close", validate_parameters=False, persist_result=False)
def close_flow(run: Run, pdf: bool, reason: str | None) -> Version:
    """Fit the models, check their results, render the documents and store the next version."""
    recipe, cache = run.recipe, StepCache(run.workspace.private / "cache")
    steps = Steps(recipe.book.seed, cache, run.local, run.progress, run.timings)
    version = run.workspace.next_version(recipe.period)
    close = Close(
        recipe.book, recipe.period, version.number, run.lines, Results(), recipe.attachments, reason
    )
    # The pricing report shows nothing of risk or assets, so it is laid out while those are still fitted.
    early, later = ([PRICING], [d for d in DOCUMENTS if d is not PRICING]) if pdf else ([], [])

    submit_models(steps, run)
    _render(steps, run, early, replace(close, results=run.inputs.audit + steps.early_results()))
    results = run.inputs.audit + steps.results()
    _stop_if_blocked(results)

    close = replace(close, results=results)
    steps.render("results.xlsx", "reports.workbook:workbook_bytes", close=close)
    _render(steps, run, later, close)

    run.store(version, results, steps.files(), reason)
    publish_artifacts(version, results)
    cache.prune()
    return version


@flow(name="rerun", validate_parameters=False, persist_result=False)
def rerun_flow(run: Run) -> Results:
    """Fit the models of a stored close again, from scratch."""
    steps = Steps(run.recipe.book.seed, None, run.local, run.progress, run.timings)
    submit_models(steps, run)
    return run.inputs.audit + steps.results()


def _render(steps: Steps, run: Run, documents: list[Document], close: Close) -> None:
    for document in documents:
        if document.applies(close):
            file = f"{document.name}.pdf"
            steps.render(file, "reports.pdf:render_pdf", document=document.name, close=close)


def _stop_if_blocked(results: Results) -> None:
    blocking = results[NOTES].filter(level="blocking").select("code", "line", "message").rows()
    if blocking:
        raise InputError(
            *(Problem(code, f"{line}: {text}" if line else text) for code, line, text in blocking)
        )
