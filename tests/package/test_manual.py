"""The manual leads somewhere: its commands run, its links hold, and it names what users see."""

import posixpath
import re
import zipfile

import numpy as np
import pytest

from sar_change_plugin.algorithms import find_algorithms
from scripts import build_zip
from scripts.headless import PACKAGE, ROOT
from scripts.rasters import read
from scripts.walk_throughs import walk_through
from tests.support import kappa

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_walk_throughs_give_what_they_promise(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk_through()
    assert kappa(read("change.tif"), read("flood_truth.tif")) > 0.9
    assert kappa(read("flood.tif") == 1, read("flood_truth.tif") == 1) > 0.85
    assert (read("cover.tif") == read("land_cover_truth.tif")).mean() > 0.85
    damaged, spared = (read("damage.tif")[read("quake_truth.tif") == kind] for kind in (1, 2))
    assert np.nanmedian(damaged) > 0.3 > np.nanmedian(spared)
    for name in ("up.tif", "both.tif"):
        assert np.nanmin(read(name)) == pytest.approx(-80, abs=8)


def anchors_of(text):
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    slugs = (re.sub(r"[^\w\- ]", "", one).lower().replace(" ", "-") for one in headings)
    return {"", *slugs, *re.findall(r'<a id="(\w+)"', text)}


def test_no_link_in_the_zip_is_dead(tmp_path):
    with zipfile.ZipFile(build_zip.build(tmp_path)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    links = [
        (posixpath.normpath(f"{name}/../{target}") if target else name, anchor)
        for name in files
        if name.endswith(".md")
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", files[name].decode())
    ]
    assert (f"{PACKAGE}/docs/installing.md", "") in links
    assert not [target for target, _ in links if target not in files]
    assert not [one for one in links if one[1] and one[1] not in anchors_of(files[one[0]].decode())]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_speaks_of_tools_by_their_titles(page):
    text = " ".join(page.read_text().split())
    assert not re.search(r"the thesis|EPSG:32[67]\d\d", text, re.IGNORECASE)
    if page.name not in ("algorithms.md", "dask.md"):  # there the ids are the subject
        bare = re.findall(r"(?<!\()`(\w+)`", text)
        assert not {one.name() for one in find_algorithms()} & {*bare}


def test_titles_differ_and_plain_words_find_tools(provider):
    titles = [one.displayName() for one in provider.algorithms()]
    assert len(titles) == len({*titles})
    for word, expected in {
        "sinking": "subsidencerate",
        "water": "mapwater",
        "flood": "mapflood",
        "earthquake": "coherencedamage",
        "speckle": "leefilter",
    }.items():
        tool = provider.algorithm(expected)
        assert word in " ".join([tool.displayName(), *tool.tags()]).lower()
