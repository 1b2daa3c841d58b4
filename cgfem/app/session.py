"""One open case: it takes the page's requests, and tells every page what follows from them.

Each change makes a new revision. The pages are sent the `document` at once, then its `scene`, then
a `result` for each mesh, and all along the `status`. Work for an older revision is dropped.
"""

import asyncio
import json
import math
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from cgfem.app.analyst import Job
from cgfem.app.document import Document
from cgfem.app.faults import fault_of
from cgfem.app.jobs import Jobs
from cgfem.app.scene import Scene, SceneMaker
from cgfem.errors import InputError
from cgfem.io.atomic import check_writable
from cgfem.io.case import parse_case
from cgfem.io.editing import NAMED, edited
from cgfem.io.tables import keyed, parse_toml
from cgfem.report.save import OUTPUTS, REPORT

MOST_BYTES = 2_000_000  # of a request
WATCH_EVERY = 0.25  # seconds between looks at the files
_LISTS = "support", "load", "region", "heat", "contact"
# Solved while the user is still pointing, so that the kernels are loaded when they are needed.
_WARM_UP = """
material = { young = 1, poisson = 0.3, plane = "stress" }
curves.plate = { type = "polygon", points = [[0, 0], [8, 0], [8, 4], [0, 4]] }
curves.hole = { type = "circle", center = [4, 2], radius = 1 }
support = { on = { side = [0, 2] }, ux = 0, uy = 0 }
load = { on = { side = [8, 2] }, force = [1, 0] }
analysis.tolerance = 0.05
"""


class Session:
    def __init__(self, document: Document) -> None:
        self.document, self.folder = document, Path(document.path.stem)
        self.jobs = Jobs(self._hear)
        self.revision = 0
        self._pages: set[Callable[[str], None]] = set()
        self._latest: dict[str, str] = {}  # of each type of message, for a page that opens later
        self._maker, self._scene = SceneMaker(document.path), Scene()
        self._changed, self._read = asyncio.Event(), asyncio.Event()
        self._tables: dict[str, Any] | None = None
        self._dragged_from: str | None = None  # the text, while a slider is held
        self._shown: str | None = None
        self._with_faces = False
        self._reports: dict[Job, asyncio.Future[Any]] = {}
        self._revise()
        self._tasks = [asyncio.create_task(each) for each in (self._follow(), self._watch())]

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        self.jobs.close()

    def join(self, page: Callable[[str], None]) -> None:
        self._pages.add(page)
        for kind in ("document", "sheet", "scene", "compiling", "result", "status"):
            if kind in self._latest:
                page(self._latest[kind])

    def leave(self, page: Callable[[str], None]) -> None:
        self._pages.discard(page)
        if self._dragged_from is not None:
            self._dragged_from = None
            self._revise()

    def handle(self, request: Any) -> None:
        """Raises InputError, having changed nothing, if the request cannot be met."""
        document, text = self.document, self.document.text
        match request:
            case {"type": "edit", "changes": list(changes)}:
                for change in changes:
                    text = _changed(text, change)
                self._change(text, request.get("drag") is True)
            case {"type": "text", "text": str(typed)}:
                self._change(typed.encode(errors="replace").decode().replace("\r\n", "\n"), False)
            case {"type": "undo" | "redo" | "load_file" as action}:
                getattr(document, action)()
                self._dragged_from = None
                self._revise()
            case {"type": "save"}:
                try:
                    document.save()
                finally:
                    self._publish_document()
            case {"type": "show", "case": str(name)}:
                self._shown = name
                if self._read.is_set():
                    self._solve()
            case {"type": "wait"}:
                pass  # its reply tells the page that all before it has been handled
            case {"type": "faces", "wanted": bool(wanted)}:
                self._with_faces = wanted
                if wanted and self._scene.sheet is None:
                    self._revise()
            case _:
                raise InputError("The request is not understood. Load the page again.")

    async def report(self) -> Path:
        """Writes the files of `cgfem run` for the case as it stands."""
        while not self._read.is_set():
            await self._read.wait()
        if (case := self._scene.solvable) is None:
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

    def _change(self, text: str, is_drag: bool) -> None:
        """A drag ends with a change that is not one, and is undone as a whole."""
        before, start = self.document.text, self._dragged_from
        self.document.change(text, continued=start not in (None, before))
        self._dragged_from = (before if start is None else start) if is_drag else None
        if text != before or is_drag or start is not None:
            self._revise()

    def _revise(self) -> None:
        self.revision += 1
        self.jobs.drop()
        self._read.clear()
        self._changed.set()
        try:
            self._tables = _for_the_page(parse_toml(self.document.text))
        except InputError:
            self._tables = None
        self._latest.pop("result", None)
        self._publish_document()
        self._publish_status("working")

    async def _follow(self) -> None:
        while await self._changed.wait():
            self._changed.clear()
            try:
                is_solving, tables = self._solve_early(), self._tables or {}
                scene = await asyncio.to_thread(
                    self._maker.scene, self.document.text, tables, self._with_faces
                )
                if not self._changed.is_set():
                    self._take(scene, is_solving)
            except Exception as error:
                traceback.print_exc()
                failure = InputError(f"Reading the case failed, by a fault in cgfem: {error!r}.")
                self._scene = Scene(fault=fault_of(failure, self.document.path, {}))
                self._read.set()
                self._publish_status("fault", self._scene.fault)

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
        if self._dragged_from is None or (case := self._scene.solvable) is None:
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
            self.jobs.add(Job(case, self.revision, self._dragged_from is not None, self._shown))
            return
        self._publish_status("fault" if self._scene.fault else "unloaded", self._scene.fault)
        if self.jobs.process is None:
            self.jobs.add(Job(parse_case(_WARM_UP, Path()), -1))

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(WATCH_EVERY)
            text, looked = self.document.text, self.document.follow_file()
            redrawn = self._read.is_set() and self._maker.follow_drawing()
            if text != self.document.text or redrawn:
                self._dragged_from = None
                self._revise()
            elif looked:
                self._publish_document()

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
        self._publish(
            "document",
            {
                "file": document.path.name,
                "text": document.text,
                "editable": len(json.dumps(document.text)) < MOST_BYTES / 2,
                "tables": self._tables,
                "saved": document.text == document.saved,
                "conflict": document.conflict,
                "undo": bool(document.past),
                "redo": bool(document.future),
                "dragging": self._dragged_from is not None,
            },
        )

    def _publish_status(self, state: str, fault: dict[str, Any] | None = None) -> None:
        self._publish("status", {"state": state, "fault": fault})

    def _publish(self, kind: str, content: dict[str, Any]) -> None:
        self._send(kind, json.dumps({"type": kind, "revision": self.revision, **content}))

    def _send(self, kind: str, message: str) -> None:
        self._latest[kind] = message
        for page in self._pages:
            page(message)


def _changed(text: str, change: Any) -> str:
    match change:
        case [[str(), *keys] as path, value] if all(map(_is_key, keys)):
            return edited(text, path, value)
    raise InputError("The edit is not understood. Load the page again.")


def _is_key(key: Any) -> bool:
    return isinstance(key, str) or (type(key) is int and key >= 0)


def _for_the_page(tables: dict[str, Any]) -> dict[str, Any]:
    """As JSON can hold them, with keywords in lower case, lists as lists, and curves by name."""

    def plain(value: Any, has_names: bool = False) -> Any:
        if isinstance(value, dict):
            return {k if has_names else k.strip().lower(): plain(v) for k, v in value.items()}
        if isinstance(value, list):
            return [plain(each) for each in value]
        is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
        return value if is_number else str(value)

    found = {}
    for written, value in tables.items():
        name = written.strip().lower()
        if name in _LISTS and not isinstance(value, list):
            value = [value]
        found[name] = {} if name == "curves" else plain(value, name in NAMED)
    return found
