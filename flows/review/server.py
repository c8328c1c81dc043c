"""The page's addresses. Requests are answered one at a time, so that nothing here needs a lock."""

import mimetypes
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace
from difflib import unified_diff
from urllib.parse import parse_qsl, urlsplit

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from ...data.errors import InputError, Problem
from ...data.results import NOTES, Results
from ...data.settings import parse_book
from ...data.settings.load import BOOK_FILE
from ...models.reserving.exhibits.claims import claims_behind
from ...models.reserving.exhibits.ratios import diagnostic_ratios
from ...reports.review.amounts import booked_amount
from ...reports.review.book import closes, overview
from ...reports.review.change import UNSAVED
from ...reports.review.effect import effect_of
from ...reports.review.frame import STATIC, Frame
from ...reports.review.line import LinePage
from ...reports.sections.reserving.weights import booked_weights
from ...reports.sections.shared import lines_by_size
from ..versions.archive import read_output
from ..versions.comparison import compare_versions
from ..versions.fingerprint import fingerprint
from ..versions.manifest import read_manifest
from .book_file import with_changes, write_book
from .choices import Choice
from .closing import Closing
from .draft import Draft
from .figures import Figures

Fields = dict[str, str]
_OVERVIEW_SECONDS = 1.5  # of work on a large book, before the lines so far are shown


class Review:
    """One user's review of one quarter. A view returns a page, and an action the address to go to next."""

    def __init__(self, figures: Figures) -> None:
        self.figures, self.draft = figures, Draft(figures.recipe.book, figures.period)
        self._undo: list[tuple[str, Draft]] = []
        self._closing: Closing | None = None
        self._closed_from = figures.recipe
        self._message, self._warns, self._lines_done = "", False, 0

    def app(self) -> Starlette:
        pages = {"/": self.overview, "/line": self.line, "/save": self.changes, "/close": self.closes}
        actions = (self.choose, self.undo, self.save, self.reload, self.close)
        return Starlette(
            routes=[
                *(Route(path, self._view(page)) for path, page in pages.items()),
                *(Route(f"/{each.__name__}", self._action(each), methods=["POST"]) for each in actions),
                Route("/closes/{version:int}/{name}", self._view(self.document)),
                Route("/static/{name}", _static),
            ]
        )

    def overview(self, fields: Fields) -> str:
        """A large book is shown as far as it is worked out, and the page then asks again."""
        figures, lines = self.figures, dict[str, Results]()
        deadline, known = time.process_time() + _OVERVIEW_SECONDS, self._lines_done
        for name in lines_by_size(figures.described):
            if len(lines) > known and time.process_time() > deadline:
                break
            lines[name] = figures.with_bridge(name, self.draft.settings(name))
        self._lines_done, results = len(lines), Results.gather(lines.values())
        if len(lines) == len(figures.lines):
            results += figures.whole_book(results)
        return overview(self._frame(), results, list(lines))

    def line(self, fields: Fields) -> str:
        figures, view = self.figures, fields.get("view", "factors")
        line = figures.snapshot.line(fields.get("name", ""))
        settings = self.draft.settings(line.name)
        inputs = figures.inputs(line.name, settings)
        results = figures.reserves(line.name, settings, compared=view == "ultimates")
        saved = booked_amount(figures.reserves(line.name, self.draft.saved(line.name)))
        page = LinePage(self._frame(), line.name, settings, results, saved, fields)
        if inputs is None:
            return page.without_triangle()
        match view:
            case "ultimates":
                return page.ultimates()
            case "triangles" if "origin" in fields:
                cell = fields["measure"], fields["origin"], int(fields["age"])
                return page.triangles(inputs.triangles, claims_behind(line, inputs.triangles.axes, *cell))
            case "triangles":
                return page.triangles(inputs.triangles, None)
            case "diagnostics":
                return page.diagnostics(inputs.triangles.axes, diagnostic_ratios(inputs.triangles))
            case "choices":
                return page.choices(figures.effects(inputs))
            case _:
                return page.factors(inputs.basis)

    def choose(self, fields: Fields) -> None:
        figures, name = self.figures, self.figures.snapshot.line(fields["name"]).name
        if (inputs := figures.inputs(name, self.draft.settings(name))) is None:
            raise InputError(Problem("bad_choice", "The line has no triangle."))
        choice = Choice(self.draft, inputs, fields.get("measure") or inputs.basis, fields)
        if (draft := choice.made()) == self.draft:
            self._say("That is in force already.")
            return
        compared = fields.get("view") == "ultimates"  # so that the page which follows has its tables
        before, after = (
            figures.reserves(name, each.settings(name), compared) for each in (self.draft, draft)
        )
        if booked_amount(after) is None and booked_amount(before) is not None:
            reasons = after[NOTES].filter(after[NOTES]["level"].is_in(["skipped", "failed"]))["message"]
            raise InputError(Problem("bad_choice", f"Not chosen, as it would leave no reserve. {reasons[0]}"))
        self._undo.append((name, self.draft))
        self.draft = draft
        measure = choice.measure if choice.words[0] in ("exclude", "factors") else None
        if effect := effect_of(before, after, measure, self._frame().numbers):
            self._say(effect)
        else:
            why = choice.why_unmoved(list(booked_weights(after, draft.settings(name))))
            self._say(f"Chosen, but the reserve stays the same: {why}", warning=True)

    def undo(self, fields: Fields) -> None:
        if self._undo:
            line, self.draft = self._undo.pop()
            self._say(f"The last choice on {line} is undone.")

    def changes(self, fields: Fields) -> str:
        """The form for saving. It comes back with its reasons, to show them in the difference."""
        figures, text, difference = self.figures, self.figures.recipe.text, list[str]()
        draft = self._explained(fields) if fields.get("seen") == self._seen() else self.draft
        try:
            edited = with_changes(text, draft) if draft.changes else text
            difference = list(unified_diff(text.split("\n"), edited.split("\n"), n=2, lineterm=""))[2:]
        except InputError as error:
            self._say(str(error), warning=True)
        amounts = {
            name: [
                booked_amount(figures.reserves(name, each(name)))
                for each in (draft.saved, self.draft.settings)
            ]
            for name in dict.fromkeys(change.line for change in draft.changes)
        }
        return self._frame().render(
            "save.html", changes=draft.changes, amounts=amounts, difference=difference, seen=self._seen()
        )

    def save(self, fields: Fields) -> str:
        if fields.get("seen") != self._seen():
            raise InputError(Problem("bad_choice", "The choices changed meanwhile. Nothing was saved."))
        # The reasons outlast a refusal.
        self.draft = draft = self._explained(fields)
        if any(change.reason == UNSAVED for change in draft.changes):
            raise InputError(Problem("no_reason", "Give a reason for each change. Nothing was saved."))
        text = with_changes(self.figures.recipe.text, draft)
        if self.figures.book_changed():
            raise InputError(
                Problem("not_saved", f"{BOOK_FILE} has changed since it was read. Nothing was saved.")
            )
        write_book(self.figures.folder, text)
        self.figures.recipe = replace(self.figures.recipe, text=text, book=parse_book(text))
        self.draft, self._undo = Draft(self.figures.recipe.book, draft.period), []
        self._say(f"Saved in {BOOK_FILE}.")
        return "/close"

    def reload(self, fields: Fields) -> None:
        old = self.figures
        new, self._lines_done = Figures(old.folder, old.period, old.workspace), 0
        kept = tuple(change for change in self.draft.changes if change.line in new.lines)
        self.figures, self.draft, self._undo = new, replace(self.draft, changes=kept).on(new.recipe.book), []
        choices = " Your unsaved choices are kept." if kept else ""
        self._say(f"The book and its extracts are read again.{choices}")

    def close(self, fields: Fields) -> None:
        figures = self.figures
        if self.draft.changes:
            raise InputError(
                Problem("not_saved", f"A close reads {BOOK_FILE}, so save or undo your choices first.")
            )
        if figures.book_changed() or figures.extracts_changed():
            message = "The book or its extracts have changed since the page read them. Read them again first."
            raise InputError(Problem("changed", message))
        if not (self._closing and self._closing.running):
            self._closed_from = figures.recipe
            self._closing = Closing(
                book=figures.folder,
                period=figures.period,
                workspace=figures.workspace.root,
                pdf="pdf" in fields,
                reason=fields.get("reason", "").strip() or None,
            )

    def closes(self, fields: Fields) -> str:
        figures, closing = self.figures, self._closing
        if closing and closing.running:
            return self._frame().render("close.html", progress=closing.progress)
        versions = figures.workspace.versions(figures.period)
        manifest = read_manifest(versions[-1]) if versions else None
        comparison = compare_versions(figures.workspace, *versions[-2:]) if len(versions) > 1 else None
        failure = closing and closing.failure
        shown = figures.lines if closing and not failure and self._closed_from is figures.recipe else ()
        amounts = {name: booked_amount(figures.reserves(name, self.draft.saved(name))) for name in shown}
        return closes(self._frame(), amounts, manifest=manifest, comparison=comparison, failure=failure)

    def document(self, fields: Fields) -> Response:
        version = self.figures.workspace.version(self.figures.period, int(fields["version"]))
        content = read_output(version, read_manifest(version), fields["name"])
        return Response(
            content, media_type=mimetypes.guess_type(fields["name"])[0] or "application/octet-stream"
        )

    def _explained(self, fields: Fields) -> Draft:
        """The draft with the form's reasons, and its choices for this quarter only or for all."""
        changes = (
            change.explained(
                fields.get(f"reason{at}", ""), None if f"lasts{at}" in fields else self.draft.period
            )
            for at, change in enumerate(self.draft.changes)
        )
        return replace(self.draft, changes=tuple(changes))

    def _seen(self) -> str:
        """A hash of the choices, by which a form is known to be stale once another tab has changed them."""
        return fingerprint([(c.line, c.key, c.terms) for c in self.draft.changes])[:16]

    def _say(self, message: str, warning: bool = False) -> None:
        self._message, self._warns = message, warning

    def _frame(self) -> Frame:
        return Frame(
            data=self.figures.described,
            stored=self.figures.stored,
            previous=self.figures.previous,
            changes=self.draft.changes,
            can_undo=bool(self._undo),
            book_changed=self.figures.book_changed(),
            message=self._message,
            warns=self._warns,
        )

    def _view(self, view: Callable[[Fields], str | Response]) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            try:
                page = view({**request.query_params, **request.path_params})
            except InputError as error:
                return HTMLResponse(self._frame().render("problem.html", problem=error), 400)
            finally:
                self._say("")
            return HTMLResponse(page) if isinstance(page, str) else page

        return endpoint

    def _action(self, action: Callable[[Fields], str | None]) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            fields = dict(parse_qsl((await request.body()).decode(), keep_blank_values=True))
            address = None
            try:
                address = action({**request.query_params, **fields})
            except InputError as error:
                self._say(str(error), warning=True)
            here = urlsplit(request.headers.get("referer", "/"))
            return RedirectResponse(address or f"/{here.path.lstrip('/')}?{here.query}", 303)

        return endpoint


async def _static(request: Request) -> Response:
    path = STATIC.get(request.path_params["name"])
    return (
        FileResponse(path, headers={"Cache-Control": "max-age=3600"}) if path else Response(status_code=404)
    )
