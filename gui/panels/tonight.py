"""The nightly loop, step by step: count, plan, hand out, report back, review."""

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QTimer, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from evenride.core.base.errors import EvenrideError, InputError
from evenride.core.contract import registry
from evenride.core.contract.results import Result
from evenride.core.nightly.schedule import next_routine, next_start, now_in
from evenride.core.store import routines
from evenride.core.store.project import Project
from evenride.core.store.routines import PLANNER, REVIEWER, Routine
from evenride.core.store.runs import Run, load_result
from evenride.core.trucks.driven import plans_among
from evenride.gui import preferences
from evenride.gui.commands import Commands, command_button
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.widgets import MARGIN_PX, button, column, label, row, scrolling, show_text
from evenride.gui.dialogs.base import ask_where_to_save
from evenride.gui.dialogs.grids import CountsDialog, VisitsDialog
from evenride.gui.panels.steps import step
from evenride.gui.state import typed
from evenride.gui.state.session import Session

_WEEK_NIGHTS, _CLOCK_MS = 7, 60_000


class TonightPanel(QWidget):
    import_asked = Signal(str)
    print_asked = Signal(str, object)
    """With what to print, as for an export, and its result."""
    edit_asked = Signal(str, bool)
    """With the routine's name, blank for a new one, and whether to plan it then."""

    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__()
        self._session = session
        self._chosen = ""
        self.chooser, self.feed = Choice(), QLineEdit(placeholderText="Feed: https://…/gbfs.json")
        self.chooser.setAccessibleName("Routine")
        self.feed.setAccessibleName("The feed's address")
        self.collects = QCheckBox("Collect while this window is open")
        self.polled, self._next, self._driven = (label(role="help") for _ in range(3))
        self.edit_button = button("Edit…", lambda: self.edit_asked.emit(self.name, False))
        self.new_button = button("New…", lambda: self.edit_asked.emit("", False))
        self.plan_button = command_button(commands.tonight, "Plan tonight", "primary")
        self.counts_button = button("Type counts…", self._type_counts)
        self.count_sheet_button = button("Count sheet…", self._print_count_sheet)
        self.print_button = button("Print…", lambda: self._print(self.plan))
        self.phone_button = button("For a phone…", self._save_for_phone)
        self.folder_button = button("Open the folder of the sheets", self._open_folder, "link")
        self.import_button = button("Import visits…", lambda: self.import_asked.emit("visits"))
        self.visits_button = button("Type visits…", self._type_visits)
        self.rest_button = button("Plan the rest of the shift", self._plan_rest)
        self.review_button = button("This plan", lambda: self._review({}))
        self.week_button = button("The week", lambda: self._review({"nights": _WEEK_NIGHTS}))
        self.learn_button = button("Plan with these times", self._learn, "primary")
        self._learnt = label(role="help")
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        choosing = row(self.chooser, self.edit_button, self.new_button, spacing_px=6)
        choosing.setStretch(0, 1)
        steps = (
            (choosing,),
            (
                step(1, "Count"),
                self.feed,
                self.collects,
                self.polled,
                row(self.counts_button, self.count_sheet_button),
            ),
            (step(2, self.plan_button), self._next),
            (
                step(3, "Hand out"),
                self._driven,
                row(self.print_button, self.phone_button),
                self.folder_button,
            ),
            (step(4, "Report back"), row(self.import_button, self.visits_button), self.rest_button),
            (step(5, "Review"), row(self.review_button, self.week_button), self._learnt, self.learn_button),
        )
        parts = (column(*own, spacing_px=6) for own in steps)
        self.setLayout(column(scrolling(column(*parts, None, margin_px=MARGIN_PX, spacing_px=13))))

    def _connect(self) -> None:
        session, clock = self._session, QTimer(self, interval=_CLOCK_MS)
        clock.start()
        self.chooser.activated.connect(lambda: self.choose(self.chooser.currentData()))
        self.feed.editingFinished.connect(self._keep_address)
        self.collects.toggled.connect(self._switch_collecting)
        session.opened.connect(self._start_afresh)
        session.collector.polled.connect(self._hear_poll)
        session.collector.failed.connect(self._hear_fault)
        for changed in (
            clock.timeout,
            session.project_changed,
            session.shown_changed,
            session.jobs.busy_changed,
        ):
            changed.connect(self._refresh)

    @property
    def _routines(self) -> dict[str, Routine]:
        return self._session.project.routines if self._session.project else {}

    @property
    def name(self) -> str:
        """The routine that was chosen, or else the one whose shift is next; blank if there is none."""
        if self._chosen in self._routines or not (self._routines and self._session.project):
            return self._chosen if self._routines else ""
        return next_routine(self._routines, now_in(self._session.project.manifest.timezone))

    @property
    def plan(self) -> Run | None:
        """The one on display or under review, or else the routine's latest."""
        session = self._session
        plans = plans_among(session.project.runs if session.project else [])
        on_display = session.shown.run
        shown = [
            run for run in plans if on_display and run.id in (on_display.id, on_display.parameters.get("run"))
        ]
        own = [run for run in plans if run.routine == self.name]
        return next(reversed(shown or own or plans), None)

    def choose(self, name: str, plans: bool = False) -> None:
        self._chosen = name
        self._refresh()
        if plans:
            self.plan_tonight()
        elif (
            own := [run for run in self._session.project.runs if run.routine == name]
            if self._session.project
            else []
        ):
            self._session.show_run(own[-1])

    def plan_tonight(self) -> None:
        if self.name:
            self._session.runs.tonight(self.name, {}, self._hand_out)
        else:
            self.edit_asked.emit("", True)

    def _plan_rest(self) -> None:
        if plan := self.plan:
            self._session.runs.tonight(None, {"rest_of": plan.id}, self._hand_out)

    def _hand_out(self, run: Run, files: list[Path]) -> None:
        # With no second file, there are no stops and so no sheets.
        if len(files) > 1:
            self._print(run)

    def _print(self, run: Run | None) -> None:
        def show(result: Result) -> None:
            self.print_asked.emit(run.id if run else "count_sheet", result)

        self._session.load(
            lambda folder: load_result(Project(folder), run) if run else typed.sheets_to_count(folder), show
        )

    def _print_count_sheet(self) -> None:
        self._print(None)

    def _save_for_phone(self) -> None:
        session = self._session
        try:
            if (plan := self.plan) and (to := ask_where_to_save(self, plan.id, ".html")):
                said = f"Saved {to.name}. Send it to the drivers in any messenger."
                session.export(
                    plan.id,
                    to,
                    preferences.export_units(),
                    None,
                    lambda _: session.said.emit(said),
                    session.fail,
                )
        except InputError as error:
            session.fail(error)

    @property
    def _sheets_folder(self) -> Path:
        return self._routines.get(self.name, Routine()).sheets_folder(self._session.folder)

    def _open_folder(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._sheets_folder)))

    def _type_counts(self) -> None:
        area = self._routines.get(self.name, Routine()).settings.get("area")
        self._session.load(
            lambda folder: typed.stations_to_count(folder, area),
            lambda stations: CountsDialog(self, self._session, stations).open(),
        )

    def _type_visits(self) -> None:
        if plan := self.plan:
            self._session.load(
                lambda folder: typed.stops_to_report(folder, plan),
                lambda stops: VisitsDialog(self, self._session, plan, stops).open(),
            )

    def _review(self, settings: dict[str, object]) -> None:
        if plan := self.plan:
            self._session.runs.start(
                REVIEWER, {"run": plan.id} | settings | ({"routine": plan.routine} if settings else {})
            )

    def _times_to_learn(self) -> tuple[str, dict[str, float]]:
        """Those of the review on display, and the routine that they are of."""
        run = self._session.shown.run
        try:
            times = routines.learnt_times(run) if run and not run.vary else {}
        except InputError:
            times = {}
        own = run.summary.get("routine") if run else None
        return own if own in self._routines else self.name, times

    def _learn(self) -> None:
        name, times = self._times_to_learn()
        self._session.change(lambda project: routines.save_routine(project, name, times), self._refresh)

    def _keep_address(self) -> None:
        if self.feed.isModified():
            address = self.feed.text()
            self.feed.setModified(False)
            self._session.change(
                lambda project: routines.keep_address(project, address),
                lambda: self._switch_collecting(self.collects.isChecked()),
            )

    def _start_afresh(self) -> None:
        self._chosen, project = "", self._session.project
        self.feed.setModified(False)
        with QSignalBlocker(self.collects):
            self.collects.setChecked(bool(project and preferences.collects(project.folder)))
        if project:
            self._switch_collecting(self.collects.isChecked())

    def _switch_collecting(self, is_on: bool) -> None:
        session = self._session
        preferences.set_collects(session.folder, is_on)
        is_on = is_on and bool(session.project and routines.kept_feed(session.project.manifest))
        show_text(self.polled, "Polling…" if is_on else "")
        if is_on:
            session.collector.start(session.folder)
        else:
            session.collector.stop()

    def _hear_poll(self, message: str) -> None:
        show_text(self.polled, message)
        session = self._session
        if (
            session.project
            and not session.jobs.busy
            and not session.editing
            and not (session.has("status") and session.has("stations"))
        ):
            session.change_data(lambda project: None)

    def _hear_fault(self, error: EvenrideError) -> None:
        show_text(self.polled, f"Not collecting. {error}".replace(f"{self._session.folder}:", "The project"))

    def _refresh(self) -> None:
        session, name, plan = self._session, self.name, self.plan
        if (project := session.project) is None:
            return
        if [self.chooser.itemData(index) for index in range(self.chooser.count())] != list(
            self._routines or [""]
        ):
            self.chooser.clear()
            for one in self._routines or [""]:
                self.chooser.addItem(one or "No routine yet", one)
        self.chooser.setCurrentIndex(self.chooser.findData(name))
        if not self.feed.isModified():
            self.feed.setText(routines.kept_feed(project.manifest).get("address", ""))
            self.feed.setCursorPosition(0)
        start = next_start(self._routines[name], now_in(project.manifest.timezone)) if name else None
        self._next.setText(
            f"For the shift of {start:%a %d %b, %H:%M}."
            if start
            else "It first asks for the shift and the trucks."
        )
        self._driven.setText(
            f"Run {plan.id.partition('-')[0].lstrip('0')}: {plan.name or plan.title}"
            if plan
            else "No plan yet."
        )
        plugins, has_stops = (
            registry.installed().plugins,
            bool(plan and plan.summary.get("trucks_used", True)),
        )
        has_visits = has_stops and session.has("visits")
        learner, times = self._times_to_learn()
        is_learnt = bool(learner) and times.items() <= self._routines[learner].settings.items()
        said = "A stop takes {stop_seconds} s, and a bike {bike_seconds} s.".format(**times) if times else ""
        show_text(self._learnt, said and said + f" {learner} is planned with these." * is_learnt)
        self.learn_button.setVisible(bool(times and learner) and not is_learnt)
        self.folder_button.setVisible(self._sheets_folder.is_dir())
        for is_possible, controls in (
            (PLANNER in plugins, (self.new_button, self.feed, self.learn_button)),
            (bool(name), (self.chooser, self.edit_button)),
            (session.has("stations"), (self.counts_button, self.count_sheet_button, self.import_button)),
            (has_stops, (self.print_button, self.phone_button, self.visits_button)),
            (
                has_visits and bool(plan and "rest_of" in plugins[plan.plugin].parameters.model_fields),
                (self.rest_button,),
            ),
            (has_visits and REVIEWER in plugins, (self.review_button, self.week_button)),
        ):
            for control in controls:
                control.setEnabled(is_possible and not session.jobs.busy)
