import json
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

from foalp_cli.formats.inst.reader import read_instance
from tests import bellman
from tests.support import foalp, load, path_of, solution_of, solved

HOSTILE = '<script>alert("x")</script><img src=x>'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_page_is_whole_and_a_users_text_stays_text():
    solution = solved(load("boxworld").with_first_basis(2))
    replace(solution, domain=HOSTILE, notes=(HOSTILE,)).save("in.json")
    assert (
        foalp("report", "in.json", "boxworld-small", "-o", "out.html", "--trials", 5).returncode
        == 0
    )
    page = Page(Path("out.html").read_text(encoding="utf-8"))
    assert not {"script", "img"} & set(page.tags)
    assert page.links == ["data:,"]
    assert page.tags.count("svg") == 3
    for words in (HOSTILE, "within1", "Gap 8.011", "unload(b, t)", "Minus greedy"):
        assert words in page.text


def test_a_solution_without_rounds_or_states_still_has_a_page():
    solution_of("boxworld").save("in.json")
    content = json.loads(Path("in.json").read_text())
    del content["history"], content["worst_states"]
    Path("in.json").write_text(json.dumps(content))
    assert foalp("report", "in.json", "-o", "out.html").returncode == 0
    assert "records no rounds" in Path("out.html").read_text(encoding="utf-8")
    assert foalp("report", "in.json", "-o", "in.json").returncode == 2


def test_the_worst_state_is_real_and_meets_the_bound():
    domain, solution = load("elevator"), solution_of("elevator")
    worst = solution.worst_states[0]
    state = read_instance(worst["state"], domain).start
    loss = bellman.assert_claims_hold(domain, solution, [state])
    assert abs(loss - solution.bound) < 1e-4
    assert abs(worst["gap"] * 9 - solution.bound) < 1e-4


def test_generated_names_are_defined_where_they_are_shown():
    solution = solved(load("blocks"), generate=2)
    solution.save("in.json")
    assert foalp("report", "in.json", "-o", "out.html").returncode == 0
    for text in (Page(Path("out.html").read_text("utf-8")).text, foalp("policy", "in.json").stdout):
        shown = text.partition("The domain")[0]
        assert set(re.findall(r"Region\d+", shown)) == set(re.findall(r"(Region\d+) :=", shown))
        assert "Region1 := Holding(a)" in shown


def test_a_missing_equation_10_is_explained():
    table = foalp("solve", path_of("dock"), "--format", "text", "-o", "in.json").stdout
    foalp("report", "in.json", "-o", "out.html")
    for text in (table, Page(Path("out.html").read_text("utf-8")).text):
        assert "needs one action that applies in every state" in " ".join(text.split())
