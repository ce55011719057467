"""Routes that the operator wrote, and drafts of them."""

import pytest
import small_town
from pypdf import PdfReader
from support import load

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.plugins.routing.editing import draft_of

PLAN = {"at": small_town.MONDAY, "depot": "park", "iterations": 50}


@pytest.fixture
def town(project):
    return small_town.build(project)


def test_a_plan_written_out_is_the_same_plan(town):
    run = api.run(town, "routing", PLAN | {"fleet": "capacity=20, load=free"})
    again = api.run(town, "routing", draft_of(town, run, feedback=Feedback()).as_edited())
    columns = ["truck", "station_id", "arrive", "change"]
    assert (
        api.result(town, again.id)
        .tables[0]
        .frame[columns]
        .equals(api.result(town, run.id).tables[0].frame[columns])
    )
    assert again.summary["feasible"] and not api.result(town, again.id).alerts


@pytest.mark.parametrize("part", ["", "sheets", "report", "summary"])
def test_an_infeasible_plan_cannot_be_printed_without_a_warning(town, tmp_path, part):
    api.run(town, "routing", PLAN | {"trucks": 2, "routes": "1=office -30, home +5; 2=zoo -1"})
    api.export(town, "latest", tmp_path / "out.pdf", {"part": part})
    firsts = [
        text for page in PdfReader(tmp_path / "out.pdf").pages if "Page 1 of" in (text := page.extract_text())
    ]
    assert firsts and all("cannot be driven as written" in text for text in firsts)


def test_a_stop_locked_in_mid_route_keeps_its_truck_and_stock(town):
    run = api.run(town, "routing", PLAN | {"trucks": 2, "routes": "2=office -9, zoo +3"})
    draft = draft_of(town, run, feedback=Feedback())
    draft.alter((1, 1), locked=True)
    tables = {
        t.name: t.frame for t in api.result(town, api.run(town, "routing", draft.to_plan_again()).id).tables
    }
    assert set(tables["stops"].query("station_id == 'zoo'")["truck"]) == {2}
    assert tables["stations"].set_index("station_id")["bikes_after"]["zoo"] == 13


def test_ids_with_the_marks_of_the_syntax_survive(project):
    load(
        project,
        "stations",
        'station_id,name,lat,lon,capacity\n"a;1=x",A,48.85,2.3,10\n"b, -2",B,48.86,2.3,10\n',
    )
    load(
        project,
        "status",
        'time,station_id,bikes,docks\n2024-03-18 03:00,"a;1=x",10,0\n2024-03-18 03:00,"b, -2",0,10\n',
    )
    run = api.run(project, "routing", {"iterations": 20})
    again = api.run(project, "routing", draft_of(project, run, feedback=Feedback()).as_edited())
    assert again.summary["bikes_moved"] == run.summary["bikes_moved"] == 3


def test_each_station_says_why_it_is_visited_or_not(town):
    why = api.result(town, api.run(town, "routing", PLAN).id).tables[3].frame.set_index("station_id")["why"]
    assert (
        "below its bounds" in why["home"]
        and "Truck 1 drops" in why["home"]
        and "needs no visit" in why["pier"]
    )
    with pytest.raises(InputError, match="how many bikes"):
        api.run(town, "routing", PLAN | {"routes": "1=home"})
