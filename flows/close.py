"""The close and its rerun, as Prefect flows."""

from prefect import flow

from ..data.errors import InputError, Problem
from ..data.results import NOTES, Results
from ..reports.close import Close
from ..reports.documents import documents_for
from .artifacts import publish_artifacts
from .cache import StepCache
from .plan import submit_models
from .run import Run
from .steps import Steps
from .workspace import Version


@flow(name="close", validate_parameters=False, persist_result=False)
def close_flow(run: Run, pdf: bool, reason: str | None) -> Version:
    """Fit the models, check their results, render the documents and store the next version."""
    recipe, cache = run.recipe, StepCache(run.workspace.private / "cache")
    steps = Steps(recipe.book.seed, cache, run.local, run.progress, run.timings)
    results = _fit(run, steps)
    _stop_if_blocked(results)

    version = run.workspace.next_version(recipe.period)
    close = Close(recipe.book, recipe.period, version.number, run.lines, results, recipe.attachments, reason)
    jobs = {
        f"{name}.pdf": (
            "reports.pdf:render_pdf",
            {"document": name, "close": close, "earlier": run.earlier_file(f"{name}.pdf")},
        )
        for name in (documents_for(close) if pdf else ())
    }
    files = steps.render(jobs | {"results.xlsx": ("reports.workbook:workbook_bytes", {"close": close})})

    run.store(version, results, files, reason)
    publish_artifacts(version, results)
    cache.prune()
    return version


@flow(name="rerun", validate_parameters=False, persist_result=False)
def rerun_flow(run: Run) -> Results:
    """Fit the models of a stored close again, from scratch."""
    return _fit(run, Steps(run.recipe.book.seed, None, run.local, run.progress, run.timings))


def _fit(run: Run, steps: Steps) -> Results:
    submit_models(steps, run)
    return run.inputs.audit + steps.results()


def _stop_if_blocked(results: Results) -> None:
    blocking = results[NOTES].filter(level="blocking").select("code", "line", "message").rows()
    if blocking:
        raise InputError(
            *(Problem(code, f"{line}: {text}" if line else text) for code, line, text in blocking)
        )
