"""Sheets in other languages, and names in other scripts."""

import re

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from support import load

from evenride.core import api
from evenride.core.city.languages import CODES, PLACEHOLDER, built_in
from evenride.core.export.pdf.shaping import shape
from evenride.core.export.translating import Translator
from evenride.core.testing import sample_project
from evenride.resources import resource_path

PLANS = {
    "shift": {"iterations": 2000},
    "routing": {"iterations": 50},
    "batteries": {"iterations": 2000},
    "dispatch": {"at": "2025-05-12T08:00"},
}
NAMES = ["東京駅", "北京西站", "서울역", "محطة القطار", "תחנת רכבת"]


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    project = sample_project(tmp_path_factory.mktemp("languages") / "city")
    return project, {name: api.run(project, name, settings).id for name, settings in PLANS.items()}


def printed(project, run, to, **settings):
    warnings = api.export(project, run, to, settings)
    return " ".join(
        page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(to.read_bytes())
    ), warnings


@pytest.mark.parametrize("language", CODES)
def test_every_phrase_has_words_with_the_same_gaps(language):
    for english, own in built_in()[language].items():
        assert own and sorted(PLACEHOLDER.findall(own)) == sorted(PLACEHOLDER.findall(english))


def test_every_phrase_of_the_phone_is_in_the_list():
    said = re.findall(
        r'(?:say|sentence|counter)\("([^"]+)"', resource_path("phone/sheet.js").read_text("utf-8")
    )
    assert len(said) > 40 and set(said) <= set(built_in()["English"])


def fixed_words(sheet):
    texts = [sheet.title, sheet.subtitle, *map(" ".join, sheet.facts)]
    for step in sheet.steps:
        texts += [step.action, step.detail, step.caution, *step.blanks, *map(" ".join, step.facts)]
    return " ".join(texts)


@pytest.mark.parametrize("plugin", PLANS)
def test_no_fixed_word_of_a_stop_stays_english_and_no_number_changes(city, plugin):
    """In a made-up language that writes every word as Ж."""
    project, runs = city
    words = {
        one: re.sub(r"\{\w+\}|[A-Za-z]+", lambda w: w[0] if "{" in w[0] else "Ж", one)
        for one in built_in()["English"]
    }
    names = {
        word
        for name in api.result(project, runs["routing"]).tables[-1].frame["name"]
        for word in name.split()
    }
    sheets = api.result(project, runs[plugin]).sheets
    assert sheets
    for english in sheets:
        texts = [fixed_words(sheet) for sheet in (english, Translator("Made up", words).sheet(english))]
        assert set(re.findall("[A-Za-z]{2,}", texts[1])) - names <= {"km", "min"}
        assert re.findall(r"\d+", texts[0]) == re.findall(r"\d+", texts[1])


def test_a_sheet_in_german_says_who_translated_it(city, tmp_path):
    text, _ = printed(city[0], city[1]["shift"], tmp_path / "out.pdf", language="de", units="miles")
    assert "Wagen 1" in text and "Seite 1 von" in text and "Sprachmodell" in text and "Truck" not in text
    with pytest.raises(api.InputError, match="no language 'Klingon'"):
        api.export(city[0], "latest", tmp_path / "out.pdf", {"language": "Klingon"})


def test_an_operator_adds_a_language_in_one_file(city, tmp_path):
    project, runs = city
    api.export(project, "languages", file := tmp_path / "words.csv")
    words = pd.read_csv(file)
    dutch = {"Truck {n}": "Vrachtwagen {n}", "Notes": "Notities", "Page {n} of {m}": "Blad {n}"}
    words.assign(Nederlands=words["English"].map(dutch)).to_csv(file, index=False)
    report = api.import_files(project, "languages", file)
    assert (
        report.rows_added == 2
        and "braces" in str(report.set_aside)
        and "Nederlands lacks" in str(report.warnings)
    )
    text, _ = printed(project, runs["shift"], tmp_path / "out.pdf", language="nederlands")
    assert "Vrachtwagen 1" in text and "Notities" in text and "Page 1 of" in text and "model" not in text


def plan_for(project, names):
    rows = "".join(
        f"{n},{name},48.8{n},2.3,10,2024-03-18 03:00,{10 * (n % 2)}\n" for n, name in enumerate(names)
    )
    for kind in ("stations", "status"):
        load(project, kind, "station_id,name,lat,lon,capacity,time,bikes\n" + rows)
    return api.run(project, "routing", {"iterations": 20, "visit": ";".join(map(str, range(len(names))))}).id


@pytest.mark.skipif(
    not shape("".join(NAMES), False).is_whole, reason="no font for Chinese, Japanese and Korean"
)
def test_names_in_any_script_are_printed(project, tmp_path):
    text, warnings = printed(project, plan_for(project, NAMES), tmp_path / "out.pdf")
    assert not warnings and set("".join(NAMES)) <= set(text)
    page = pypdfium2.PdfDocument((tmp_path / "out.pdf").read_bytes())[0]
    letters = page.get_textpage()
    left, bottom, right, top = letters.get_charbox(letters.search("京").get_next()[0])
    ink = np.array(page.render(scale=4).to_pil().convert("L"))
    assert (
        ink[
            int(4 * (page.get_height() - top)) : int(4 * (page.get_height() - bottom)),
            int(4 * left) : int(4 * right),
        ]
        < 128
    ).any()


def test_hebrew_runs_leftwards_around_its_numbers_and_arabic_joins():
    assert "".join(glyph.text for glyph in shape("אב 12 גד", False).glyphs) == "דג 12 בא"
    assert len({glyph.number for glyph in shape("ببب", False).glyphs}) == 3


def test_a_routine_keeps_its_drivers_language(tmp_path):
    project = sample_project(tmp_path / "city")
    with pytest.raises(api.InputError, match="no language"):
        api.save_routine(project, "Night", {"language": "Elvish"})
    api.save_routine(project, "Night", {"language": "spanish", "iterations": 500})
    paper, phone = api.tonight(project)[1]
    assert "Camión 1" in pypdfium2.PdfDocument(paper.read_bytes())[0].get_textpage().get_text_range()
    assert 'lang="es"' in phone.read_text("utf-8")
