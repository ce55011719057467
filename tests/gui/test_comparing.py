from made_up_demand import make_up, whole_project

from evenride.gui.dialogs.sweeping import SweepDialog


def test_fleets_are_compared_from_the_window(user, window, tmp_path):
    workspace = user.open(whole_project(tmp_path, make_up(days=4, pairs=2)))
    plan = workspace.plan
    user.turn_to(workspace.tabs, plan)
    plan.chooser.setCurrentIndex(plan.chooser.findData("simulate"))
    plan.ticks["simulate"].tick(["lookahead"])
    user.click(plan.compare_button)
    dialog = user.dialog(SweepDialog)
    setting, values = dialog.rows[0]
    setting.setCurrentIndex(setting.findData("trucks"))
    user.type(values, "0, many")
    user.click(dialog.ok_button)
    assert "many" in dialog.fault.text()
    user.type(values, "0, 1")
    user.click(dialog.ok_button)
    user.until(lambda: window.session.shown)
    user.wait()
    cases = window.session.shown.result.tables[0].frame
    assert list(cases["trucks"]) == [0, 1]
    assert cases["truck_km"][0] == 0 < cases["truck_km"][1]
