"""The path through a job: its data, its settings, the run and the printing."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from evenride.core.base.wording import counted
from evenride.core.contract import registry
from evenride.core.contract.blanks import kept_settings, stood_for
from evenride.core.store.runs import Run
from evenride.core.trucks.entries import entries
from evenride.core.trucks.fleet import FLEET_FROM_PROJECT
from evenride.gui import preferences
from evenride.gui.controls.fields import Choice, Field
from evenride.gui.controls.form import ParameterForm
from evenride.gui.controls.formatting import on_the_clock
from evenride.gui.controls.widgets import MARGIN_PX, Part, boxed, button, clear, column, label, row, scrolling
from evenride.gui.dialogs.picking import offer_pickers
from evenride.gui.dialogs.sweeping import SweepDialog
from evenride.gui.guides import Guide, guide_for, guides
from evenride.gui.panels.steps import DataStep, Ticks, step
from evenride.gui.state.session import Session


class PlanPanel(QWidget):
    fleet_asked = Signal()
    print_asked = Signal(object)
    runnable_changed = Signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._registry = registry.installed()
        self._forms: dict[str, ParameterForm] = {}
        self.ticks: dict[str, Ticks] = {}
        self._followed: str | None = None
        self._own_run_from: int | None = None
        self._worked_out: dict[Field, str] = {}
        self.chooser = Choice()
        self.chooser.setAccessibleName("What to work out")
        self.chooser.setMaxVisibleItems(20)
        jobs = [name for name in guides() if name in self._registry.plugins]
        for name in dict.fromkeys([*jobs, *self._registry.plugins]):
            self.chooser.addItem(guide_for(self._registry.plugins[name]).title, name)
        self.chooser.insertSeparator(len(jobs))
        self._about = label(role="help")
        self.needs = DataStep(session)
        self._fleet = label(role="muted")
        self.fleet_button = button("Trucks and depots…", self.fleet_asked.emit, "link")
        self._fleet_row = boxed(row(self.fleet_button, self._fleet))
        self._form_holder = column(spacing_px=12)
        self.run_button = button("Run", self.run, "primary")
        self.compare_button = button("Vary…", self.compare)
        self.compare_button.setToolTip(
            "Run it for several values of a setting, such as the size of the fleet"
        )
        self.cancel_button = button("Cancel", session.jobs.cancel)
        self.print_button = button("Print", lambda: self.print_asked.emit(self.guide and self.guide.part))
        self._lay_out()
        self.chooser.currentIndexChanged.connect(self._refresh)
        session.opened.connect(self._start_afresh)
        session.shown_changed.connect(self._follow_shown)
        session.imported.connect(self._release_worked_out)
        for changed in (
            session.project_changed,
            session.shown_changed,
            session.jobs.busy_changed,
            session.editing_changed,
        ):
            changed.connect(self._refresh)

    def _lay_out(self) -> None:
        failures = len(self._registry.failures)
        parts: tuple[Part, ...] = (
            column(self.chooser, self._about, spacing_px=6),
            column(step(1, "Data"), self.needs, spacing_px=8),
            column(step(2, "Settings"), self._fleet_row, self._form_holder, spacing_px=8),
            *[label(f"{counted(failures, 'plugin')} could not be loaded: see Help, Plugins.", "warning")]
            * bool(failures),
        )
        self._scroll = scrolling(column(*parts, None, margin_px=MARGIN_PX, spacing_px=16))
        last = column(
            step(3, self.run_button, self.compare_button, self.cancel_button),
            step(4, self.print_button),
            spacing_px=8,
        )
        last.setContentsMargins(MARGIN_PX, 12, 12, 12)
        self.setLayout(column(self._scroll, boxed(last, "footer"), spacing_px=0))

    @property
    def plugin(self) -> registry.Plugin | None:
        return self._registry.plugins.get(self.chooser.currentData())

    @property
    def guide(self) -> Guide | None:
        return guide_for(self.plugin) if self.plugin else None

    @property
    def form(self) -> ParameterForm:
        """The chosen plugin's. Each keeps what was typed while another is shown."""
        plugin = self._registry.plugin(self.chooser.currentData())
        if plugin.name not in self._forms:
            guide = guide_for(plugin)
            form = self._forms[plugin.name] = ParameterForm(plugin.parameters, guide.settings)
            offer_pickers(form, self._session)
            if guide.choose is not None:
                ticks = self.ticks[plugin.name] = Ticks(
                    guide.choose, form.fields[guide.choose.key].info.choices
                )
                ticks.changed.connect(self._refresh)
                self._form_holder.addWidget(ticks)
            self._form_holder.addWidget(form)
        return self._forms[plugin.name]

    def choose(self, name: str) -> bool:
        index = self.chooser.findData(name)
        if index >= 0:
            self.chooser.setCurrentIndex(index)
        return index >= 0

    def take_settings(self, run: Run) -> None:
        if self.choose(run.plugin):
            self._fill(run, run.parameters)

    def change_units(self) -> None:
        """Make the forms again, with what was typed."""
        typed, chosen = (
            {name: form.values() for name, form in self._forms.items()},
            self.chooser.currentData(),
        )
        self._forget_forms()
        for name, values in typed.items():
            self.choose(name)
            self.form.set_values(values)
        self.choose(chosen)
        self._refresh()

    def _fill(self, run: Run, values: Mapping[str, Any]) -> None:
        zone = self._session.project.manifest.timezone if self._session.project else "UTC"
        times = {key for key, field in self.form.fields.items() if field.info.kind == "datetime"}
        self.form.set_values(
            {
                key: on_the_clock(value, zone) if value and key in times else value
                for key, value in values.items()
            }
        )
        if ticks := self.ticks.get(run.plugin):
            ticks.tick(run.vary.get(ticks.key) or [run.parameters.get(ticks.key, "")])
        self._refresh()

    def _request(self) -> tuple[dict[str, str], dict[str, list[str]]]:
        """The settings, and those of which several values are ticked."""
        settings, ticks = self.form.values(), self.ticks.get(self.chooser.currentData())
        if self.guide and self.guide.choose and settings.get(self.guide.choose.unless):
            return settings, {}
        if ticks is None or len(ticks.ticked()) != 1:
            return settings, {ticks.key: ticks.ticked()} if ticks else {}
        return settings | {ticks.key: ticks.ticked()[0]}, {}

    def run(self) -> None:
        if self.plugin is None:
            return
        if (fault := self.form.validate()) is not None:
            # The error's label has no place until the layout has run.
            QTimer.singleShot(0, fault, lambda: self._scroll.ensureWidgetVisible(fault))
            return
        preferences.store().setValue("plugin", self.plugin.name)
        self._own_run_from = len(self._session.project.runs) if self._session.project else None
        settings, vary = self._request()
        if vary:
            self._session.runs.sweep(self.plugin.name, vary, settings, None)
        else:
            self._session.runs.start(self.plugin.name, settings)

    def compare(self) -> None:
        if self.plugin is not None and self.form.validate() is None:
            SweepDialog(self, self._session, self.plugin, *self._request()).open()

    def _forget_forms(self) -> None:
        clear(self._form_holder)
        self._forms, self.ticks, self._worked_out = {}, {}, {}

    def _start_afresh(self) -> None:
        self._forget_forms()
        self._followed, self._own_run_from = None, None
        self.choose(str(preferences.store().value("plugin", "")))

    def _follow_shown(self) -> None:
        """Show the parameters of the run on display. One just made from this form leaves it as typed."""
        run = self._session.shown.run
        if run is None or run.id == self._followed or not self.choose(run.plugin):
            return
        self._followed = run.id
        if self._own_run_from is not None and self._session.project is not None:
            is_own = run in self._session.project.runs[self._own_run_from :]
            self._own_run_from = None
            if is_own:
                return
        # Folded optional ones stay blank: a count of iterations, unseen, would overrule the search time.
        keys = [
            key
            for key, field in self.form.fields.items()
            if not (field.info.optional and self.form.is_folded(key))
        ]
        self._fill(run, {key: run.parameters[key] for key in keys if key in run.parameters})
        fields = [self.form.fields[key] for key in keys if self.form.fields[key].info.optional]
        self._worked_out = {field: field.text() for field in fields}

    def _release_worked_out(self) -> None:
        """After an import, what a run worked out from the older data, such as its date, is blank again."""
        for field, text in self._worked_out.items():
            if field.text() == text:
                field.set_value(None)
        self._followed, self._worked_out = None, {}

    def _refresh(self) -> None:
        plugin, guide, session = self.plugin, self.guide, self._session
        self._about.setText(guide.about if guide else "No model is installed.")
        runnable = False
        if plugin is not None and guide is not None and session.project is not None:
            chosen, ticks = self.form, self.ticks.get(plugin.name)
            for part in (*self._forms.values(), *self.ticks.values()):
                part.setVisible(part is chosen or part is ticks)
            self.needs.show_needs(guide)
            kept = kept_settings(plugin.from_project, session.project.manifest.settings)
            chosen.leave_out(
                [key for own in kept for key in stood_for(plugin.from_project, own)]
                + ([ticks.key] if ticks else [])
                + chosen.idle_without(session.has)
            )
            self._fleet_row.setVisible(FLEET_FROM_PROJECT.keys() <= plugin.from_project.keys())
            self._fleet.setText(
                ", ".join(
                    counted(len(entries(kept[key])), noun)
                    for key, noun in (("fleet", "truck"), ("depots", "depot"))
                    if key in kept
                )
            )
            self.run_button.setText(guide.verb)
            self.print_button.setText(f"{guide.finish}…")
            runnable = not (self.needs.lacking or session.jobs.busy or (ticks and not ticks.ticked()))
        self.cancel_button.setVisible(session.jobs.busy)
        self.compare_button.setVisible(not session.jobs.busy)
        self.fleet_button.setEnabled(session.has("stations") and not session.jobs.busy)
        self.print_button.setEnabled(
            not session.jobs.busy
            and bool(plugin and session.shown.run and session.shown.run.plugin == plugin.name)
        )
        self.run_button.setEnabled(runnable)
        self.compare_button.setEnabled(runnable)
        self.runnable_changed.emit(runnable)
