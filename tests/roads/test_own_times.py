import pytest
from roads.maps import NO_ALLOWANCES, add_stations, import_text, load, position, street, table

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.roads.settings import TravelParameters
from evenride.core.roads.travel import travel_between
from evenride.core.store.project import Project


def pairs(project):
    return table(project, "travel_times").iloc[:, :3].to_numpy().tolist()


@pytest.mark.parametrize("kind", ["travel_times", "roads"])
@pytest.mark.parametrize(
    "text",
    [
        "from,to,seconds\n01,2,90\n2,01,120\n",
        "Times\n\nOrigin ID;Destination ID;Time (min);km\n01;2;1,5;0,8\n2;01;2;1\n",
        "minutes,01,2\n01,0,1.5\n2,2,\n",
        "seconds,2,01\n01,90,0\n2,0,120\n",
    ],
)
def test_layouts(project, kind, text):
    import_text(project, kind, text)
    assert pairs(project) == [["01", "2", 90], ["2", "01", 120]]


def test_an_unnamed_unit_is_asked_for_or_told_by_the_speed(project):
    text = ",a,b\na,0,3\nb,4,0\n"
    with pytest.raises(InputError, match="unit=seconds"):
        import_text(project, "travel_times", text)
    add_stations(project, a=101, b=111)
    assert import_text(project, "travel_times", text).guesses[-1].value == "minutes"
    assert pairs(project) == [["a", "b", 180], ["b", "a", 240]]


def test_bad_rows_are_set_aside_and_an_export_reads_back(project, tmp_path):
    report = import_text(project, "travel_times", "from,to,seconds,km\na,b,60,1\nb,a,-5,1\nb,c,7.5,\n")
    assert "row 3" in report.warnings[0]
    before = table(project, "travel_times")
    api.export(project, "travel_times", tmp_path / "out.csv")
    api.import_files(project, "travel_times", tmp_path / "out.csv", {"replace": True})
    assert table(project, "travel_times").equals(before)


def between(project, nodes, ids, **settings):
    lat, lon = ([position(node)[axis] for node in nodes] for axis in ("lat", "lon"))
    feedback, parameters = Feedback(), TravelParameters(**NO_ALLOWANCES | settings)
    names = [str(node) for node in nodes]
    return travel_between(ProjectData(Project(project)), lat, lon, names, parameters, feedback, ids), feedback


def test_the_matrix_comes_first_and_roads_fill_its_gaps(project):
    load(project, {1: street(101, 102, 103, name="High Street")})
    with pytest.raises(InputError, match="needs your own times"):
        between(project, [101, 102], ["a", "b"], travel="matrix")
    import_text(project, "travel_times", "from,to,seconds\na,b,77\n")
    found, feedback = between(project, [101, 102, 103, 101], ["a", "b", None, "a"])
    assert found.seconds[0].tolist() == pytest.approx([0, 77, 20, 0], abs=0.01)
    assert (found.seconds[3, 1], found.mode, found.leg(0, 1).streets[0][0]) == (77, "matrix", "High Street")
    assert "lack 8 pairs" in feedback.warnings[0]
    assert between(project, [101, 102], ["a", "b"], travel="roads")[0].seconds[0, 1] == pytest.approx(
        10, abs=0.01
    )


def test_a_full_matrix_needs_no_roads(project):
    import_text(project, "travel_times", "from,to,seconds,metres\na,b,77,500\nb,a,88,600\n")
    found, feedback = between(project, [101, 102], ["a", "b"])
    assert (found.metres.tolist(), feedback.warnings) == ([[0, 500], [600, 0]], [])
