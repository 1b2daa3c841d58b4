"""One open case: it takes the pages' requests, and tells every page what follows from them.

Each change makes a new revision. The pages are sent the `document` at once, then its `scene`, then
a `result` for each mesh, and all along the `status`. Work for an older revision is dropped.
"""

import asyncio
import json
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from cgfem.app.analyst import Job
from cgfem.app.document import Document
from cgfem.app.edits import shifts_entries, with_edit
from cgfem.app.faults import fault_of
from cgfem.app.jobs import Jobs
from cgfem.app.rewrites import rewritten
from cgfem.app.scene import Scene, SceneMaker
from cgfem.app.values import entry_name, tables_of
from cgfem.errors import InputError
from cgfem.io.atomic import check_writable
from cgfem.io.case import parse_case
from cgfem.io.editing import with_values
from cgfem.io.tables import keyed, parse_toml
from cgfem.report.save import OUTPUTS, REPORT

MOST_BYTES = 2_000_000  # of a request
WATCH_EVERY = 0.15  # seconds between looks at the files
TYPING_PAUSE = 0.4  # seconds after a keystroke, before the text is read as a case
# Solved while the user is still pointing, so that the kernels are loaded when they are needed.
_WARM_UP = """
material = { young = 1, poisson = 0.3, plane = "stress" }
curves.plate = { type = "polygon", points = [[0, 0], [8, 0], [8, 4], [0, 4]] }
curves.hole = { type = "circle", center = [4, 2], radius = 1 }
support = { on = { side = [0, 2] }, ux = 0, uy = 0 }
load = { on = { side = [8, 2] }, force = [1, 0] }
analysis.tolerance = 0.05
"""
_SOLID_WARM_UP = """
material = { young = 1, poisson = 0.3 }
curves.bar = { type = "circle", center = [0, 0], radius = 1 }
solid.extrude = 6
support = { on = "start", ux = 0, uy = 0, uz = 0 }
load = { on = "end", force = [1, 0, 0] }
analysis.tolerance = 0.2
"""


Page = Callable[[str], None]  # sends it a message


class Session:
    def __init__(self, document: Document) -> None:
        self.document, self.folder = document, Path(document.path.stem)
        self.jobs = Jobs(self._hear)
        self.revision = 0
        self.is_solid = False  # as the last valid text had it
        self._pages: dict[Page, object] = {}  # each with what stands for it as an author
        self._latest: dict[str, str] = {}  # of each type of message, for a page that opens later
        self._maker = SceneMaker(document.path, lambda path: path in document.drawings)
        self._scene = Scene()
        self._changed, self._read = asyncio.Event(), asyncio.Event()
        self._not_before = 0.0  # the loop's time at which typing will have paused
        self._tables: dict[str, Any] | None = None
        self._version = document.version  # that this revision is of
        self._edited: int | None = None  # the version that a page's last edit made
        self._dragger: Page | None = None  # the page on which a slider is held
        self._aside: dict[str, Any] = {}  # values that the forms took out, and may put back
        self._shown: str | None = None
        self._with_faces: set[Page] = set()
        self._reports: dict[Job, asyncio.Future[Any]] = {}
        self._revise()
        self._tasks = [asyncio.create_task(each) for each in (self._follow(), self._watch())]

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        self.jobs.close()

    def join(self, page: Page) -> None:
        self._pages[page] = object()
        for kind in ("document", "sheet", "scene", "compiling", "result", "status"):
            if kind in self._latest:
                page(self._latest[kind])

    def leave(self, page: Page) -> None:
        self._pages.pop(page, None)
        self._with_faces.discard(page)
        if self._dragger == page:
            self._dragger = None
            self._revise()

    async def handle(self, page: Page, request: Any) -> None:
        """Raises InputError if the request cannot be met."""
        document, author = self.document, self._pages.get(page)
        match request:
            case {"type": "edit", "version": int(version), "changes": list(edits)}:
                text = base = document.base_for(author, version)
                for edit in edits:
                    text = with_edit(text, edit)
                if isinstance(aside := request.get("aside"), dict):
                    self._aside |= aside
                self._change(page, request, base, text, not any(map(shifts_entries, edits)))
            case {"type": "text", "base": str(base), "text": str(text)}:
                self._change(page, request, _storable(base), _storable(text), False)
            case {"type": "cut" | "units" | "drawn_in" | "axis"}:
                scene, base = await self._current_scene(), document.text
                text, notice = await asyncio.to_thread(rewritten, scene, request)
                self._change(page, request, base, text, True)
                self._notify(notice)
            case {"type": "undo" | "redo" | "save" as action}:
                try:
                    getattr(document, action)()
                finally:
                    self._catch_up()
            case {"type": "settle", "conflicts": list(numbers), "other": bool(take_other)}:
                document.settle(numbers, take_other)
                self._catch_up()
            case {"type": "release"}:
                anchors = (await self._current_scene()).anchors
                self._scene.anchors = anchors.released(anchors.lost or anchors.astray)
                self._revise()
            case {"type": "show", "case": str(name)}:
                self._shown = name
                if self._read.is_set():
                    self._solve()
            case {"type": "wait"}:
                pass  # its reply tells the page that all before it has been handled
            case {"type": "faces", "wanted": bool(wanted)}:
                (self._with_faces.add if wanted else self._with_faces.discard)(page)
                if wanted and self._scene.sheet is None:
                    self._revise()
            case _:
                raise InputError("The request is not understood. Load the page again.")

    async def report(self) -> Path:
        """Writes the files of `cgfem run` for the case as it stands."""
        if (case := (await self._current_scene()).solvable) is None:
            fault = self._scene.fault
            raise InputError(fault["message"] if fault else "Nothing loads the part. Add a load.")
        for name in OUTPUTS:
            check_writable(self.folder / name, inputs=[self.document.path])
        job = Job(case, self.revision, folder=self.folder)
        self._reports[job] = done = asyncio.get_running_loop().create_future()
        self.jobs.add(job)
        if fault := await done:
            raise InputError(fault[0])
        return self.folder / REPORT

    async def _current_scene(self) -> Scene:
        while not self._read.is_set():
            await self._read.wait()
        return self._scene

    def _change(
        self, page: Page, request: dict[str, Any], base: str, text: str, keeps_paths: bool
    ) -> None:
        """If it `keeps_paths`, the page may go on editing before it has seen the outcome."""
        author, gesture = self._pages.get(page), request.get("gesture")
        self.document.change(
            base, text, author if keeps_paths else None, gesture and (author, gesture)
        )
        if self.document.version != self._version:
            self._edited = self.document.version
        was_dragging, self._dragger = self._dragger, page if request.get("drag") is True else None
        pause = TYPING_PAUSE * (request.get("typing") is True)
        self._not_before = asyncio.get_running_loop().time() + pause
        self._catch_up(always=bool(was_dragging or self._dragger))

    def _catch_up(self, always: bool = False) -> None:
        """Tells the pages of whatever has happened to the document."""
        if always or self.document.version != self._version:
            self._revise()
        else:
            self._publish_document()

    def _revise(self) -> None:
        self.revision, self._version = self.revision + 1, self.document.version
        self.jobs.drop()
        self._read.clear()
        self._changed.set()
        try:
            self._tables = tables_of(self.document.text)
            self.is_solid = "solid" in self._tables
        except InputError:
            self._tables = None
        self._latest.pop("result", None)
        self._publish_document()
        self._publish_status("working")

    async def _follow(self) -> None:
        while await self._changed.wait():
            while asyncio.get_running_loop().time() < self._not_before:
                await asyncio.sleep(TYPING_PAUSE / 10)
            self._changed.clear()
            try:
                is_solving, tables = self._solve_early(), self._tables or {}
                given = self.document.text, tables, bool(self._with_faces), self._scene.anchors
                scene = await asyncio.to_thread(self._maker.scene, *given)
                if not (self._changed.is_set() or self._move_places(scene)):
                    self._take(scene, is_solving)
            except Exception as error:
                traceback.print_exc()
                failure = InputError(f"Reading the case failed, by a fault in cgfem: {error!r}.")
                fault = fault_of(failure, self.document.path, {})
                self._scene = Scene(fault=fault, anchors=self._scene.anchors)
                self._read.set()
                self._publish_status("fault", fault)

    def _move_places(self, scene: Scene) -> bool:
        """Rewrites the places whose edges a page's edit has moved, and tells whether it has.

        After another program's edit the scene's fault offers the same, and the user decides.
        """
        anchors, tables = scene.anchors, self._tables or {}
        if not anchors.moves or self._edited != self.document.version:
            return False
        try:
            self.document.amend(with_values(self.document.text, anchors.moves))
        except InputError:
            return False
        self._scene.anchors = anchors.released(anchors.astray)
        self._revise()
        names = dict.fromkeys(entry_name(path, tables) for path, _ in anchors.moves)
        self._notify(f"Moved with the shape: {', '.join(names)}.")
        return True

    def _take(self, scene: Scene, is_solving: bool) -> None:
        if scene.sheet is not self._scene.sheet:
            self._publish("sheet", {"sheet": scene.sheet})
        self._scene = scene
        self._read.set()
        self._publish("scene", scene.shown)
        if not (is_solving and scene.solvable):
            self.jobs.drop()
            self._solve()

    def _solve_early(self) -> bool:
        """A drag changes only a number of a case that worked, so it need not wait for its scene."""
        if not self._dragger or (case := self._scene.solvable) is None:
            return False
        if self._scene.anchors.shapes:  # which may have to move first
            return False
        try:
            tables = keyed(parse_toml(self.document.text))
        except InputError:
            return False
        if tables | {"parameters": None} != case.tables | {"parameters": None}:
            return False
        self.jobs.add(Job(replace(case, tables=tables), self.revision, True, self._shown))
        return True

    def _solve(self) -> None:
        if case := self._scene.solvable:
            self._publish_status("working")
            self.jobs.add(Job(case, self.revision, self._dragger is not None, self._shown))
            return
        self._publish_status("fault" if self._scene.fault else "unloaded", self._scene.fault)
        if self.jobs.process is None:
            self.jobs.add(
                Job(parse_case(_SOLID_WARM_UP if self.is_solid else _WARM_UP, Path()), -1)
            )

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(WATCH_EVERY)
            looked = self.document.follow_file()
            redrawn = self._read.is_set() and self._maker.follow_drawing()
            if redrawn:
                self._edited = None
            if looked or redrawn:
                self._catch_up(always=redrawn)

    def _hear(self, job: Job, kind: str, content: Any) -> None:
        if kind == "compiling":
            self._publish("compiling", {})
        elif job.folder:
            self._reports.pop(job).set_result(content)
        elif job.revision == self.revision:
            self._latest.pop("compiling", None)
            if kind == "result":
                self._send("result", content)
            elif content is None:
                self._publish_status("solved")
            else:
                fault = fault_of(InputError(*content), self.document.path, self._tables or {})
                self._latest.pop("result", None)
                self._publish_status("fault", fault)

    def _publish_document(self) -> None:
        document = self.document
        conflicts = [
            {"number": each.number, "on_disk": each.on_disk, **each.other._asdict()}
            for each in document.conflicts
        ]
        self._publish(
            "document",
            {
                "file": document.path.name,
                "text": document.text,
                "solid": self.is_solid,
                "version": document.version,
                "tables": self._tables and self._tables | {"curves": {}},  # too many, and no form
                "saved": document.text == document.saved,
                "conflicts": conflicts,
                "undo": bool(document.past),
                "redo": bool(document.future),
                "dragging": self._dragger is not None,
                "aside": self._aside,
            },
        )

    def _notify(self, text: str) -> None:
        if text:
            self._publish("notice", {"text": text})

    def _publish_status(self, state: str, fault: dict[str, Any] | None = None) -> None:
        self._publish("status", {"state": state, "fault": fault})

    def _publish(self, kind: str, content: dict[str, Any]) -> None:
        self._send(kind, json.dumps({"type": kind, "revision": self.revision, **content}))

    def _send(self, kind: str, message: str) -> None:
        self._latest[kind] = message
        for page in self._pages:
            page(message)


def _storable(typed: str) -> str:
    """As the file will give it back."""
    return typed.encode(errors="replace").decode().replace("\r\n", "\n").replace("\0", "")
