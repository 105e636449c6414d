import json
import math
import re

import jsonschema
import pytest
import yaml

from swerom.bundle import PAPER_CONFIG, ROOT
from swerom.exceptions import SweromError
from swerom.files.angles import parse_angle
from swerom.workflow.config.checks import doubts
from swerom.workflow.config.loading import load_config
from swerom.workflow.config.schema import Config

MINE = """\
experiment: mine
experiments:
  mine:
    flow: shear
    latitudes: {train: [pi/4]}
    time: {train: 6}
    ranks: [5, 10]
    tikhonov: [0.000001]
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text=MINE, encoding="utf-8", **overrides):
        (tmp_path / "my.yaml").write_bytes(text.encode(encoding))
        return load_config([PAPER_CONFIG, "my.yaml"], overrides)[1]["mine"][0].experiment

    return load


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[0.000001]", "1e-6"),
        ("0.000001", "1E-6, 1.0e-6"),
        ("[pi/4]", "45deg"),
        ("pi/4", "0.785398163397448"),
        ("[5, 10]", "[010, 5]"),
        ("[5, 10]", "5..10..5"),
        ("shear", "Shear  # a comment"),
        ("\n", "\r\n"),
        ("experiment: mine", "\ufeffexperiment: mine"),
        ("{train: 6}", "{<<: {train: 6.0}, step: .1}"),
    ],
)
def test_yaml_as_people_write_it_means_the_same(load, old, new):
    assert load(MINE.replace(old, new)).settings() == load().settings()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ranks", "rank", "experiments.mine.rank: unknown key. Did you mean ranks?"),
        ("{train: 6}", "{trian: 6}", "time.trian: unknown key. Did you mean train?"),
        ("experiment: mine", "grid: 32", "grid: belongs under experiments.NAME"),
        ("experiment: mine", "experiment: sheer", "no experiment sheer. Did you mean shear?"),
        ("    ranks", "    flow: shear\n    ranks", "line 7: the key flow is given twice"),
        ("[5, 10]", "62", "ranks: 62 is more than the 61 training snapshots"),
        ("[5, 10]", "1..100000000", "ranks: 100000000 is above the limit of 300"),
        ("[5, 10]", "10..5", "ranks: 10..5 holds no rank"),
        ("[5, 10]", "2.5", "ranks: '2.5' is not a rank"),
        ("0.000001", "-1", "tikhonov: -1 is negative"),
        ("0.000001", "nan", "tikhonov: 'nan' is not a number"),
        ("tikhonov: [0.000001]", "tqr: 1e6", "tqr: 1e6 is above 1"),
        ("pi/4", "0", "latitudes.train: this flow cannot start at the equator"),
        ("pi/4", "45", "latitudes.train: 45 is no latitude.*write 45deg"),
        ("pi/4", "pi/0", "'pi/0' is not an angle"),
        ("train: 6", "train: 6.05", "time.train: 6.05 is no multiple of the step, 0.1"),
        ("train: 6", "train: 6, end: 5", "time.end: 5 lies before"),
        ("train: 6", "train: 1e9", "time.train: is past the limit"),
        ("train: 6", "train: 6, step: 0", "time.step: should be greater than 0"),
        ("  mine:", "  ../up:", "experiments.../up: cannot name a folder under results/"),
        ("flow: shear", "flow: shear\n    grid: 1000000", "grid: 1000000 is above the limit"),
        ("flow: shear", "flow: shear\n    orientation: 90", "orientation: .*write 90deg"),
        ("flow: shear", "flow: shear\n    bottom: no.nc", "bottom.file: there is no file no.nc"),
        ("flow: shear", "flow: sheer", "flow: should be adjustment, shear or file.py:function"),
        ("flow: shear", "snapshots: my.yaml", "latitudes: belongs to a flow"),
        ("    flow: shear\n", "", "flow: give either a flow"),
        ("{train: [pi/4]}", "pi/4", "latitudes: should hold keys and values"),
        ("[5, 10]", "[5, 10", "line 8"),
    ],
)
def test_a_mistake_gets_one_message_that_names_its_place(load, old, new, message):
    with pytest.raises(SweromError, match=f"^my.yaml.*{message}") as caught:
        load(MINE.replace(old, new))
    assert "\n" not in str(caught.value)


def test_a_top_level_key_replaces_the_experiments_own(load):
    chosen = load(ranks="10..20..5", tikhonov=None, tqr="1e-4,AUTO,1e-8", stride=2)
    assert (chosen.ranks, chosen.stride) == ((10, 15, 20), 2)
    assert chosen.methods() == [("tqr", 1e-8), ("tqr", 1e-4), ("tqr", "auto")]
    with pytest.raises(SweromError, match=r"^--config: ranks: 99 is more than the 61"):
        load(ranks=99)
    with pytest.raises(SweromError, match="ranks: needs an experiment"):
        load("ranks: 5")


def test_too_many_fits_are_refused(load):
    with pytest.raises(SweromError, match="60,000 fits are above the limit of 50,000"):
        load(ranks="1..60", tikhonov=list(range(1000)))


def test_too_few_latitudes_earn_a_warning(load):
    assert not doubts(load())
    assert "too few latitudes" in doubts(load(MINE.replace("pi/4", "pi/4, pi/3")))[0]
    assert not doubts(load(MINE.replace("pi/4", "pi/6, pi/4, pi/3")))


@pytest.mark.parametrize("text", ["5pi/24", "5*pi/24", "37.5deg", "37.5 °", "5 π / 24"])
def test_one_angle_is_one_float(text):
    assert parse_angle(text) == parse_angle(5 * math.pi / 24) == pytest.approx(5 * math.pi / 24)


def test_the_shipped_schema_is_current_and_fits_the_shipped_configs():
    schema = json.loads((ROOT / "config/schema.json").read_text())
    assert schema == json.loads(json.dumps(Config.model_json_schema()))
    for path in (ROOT / "config").rglob("*.yaml"):
        jsonschema.validate(yaml.safe_load(path.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError, match=re.escape("'rank' was unexpected")):
        jsonschema.validate(yaml.safe_load(MINE.replace("ranks", "rank")), schema)


SOLVED = """\
experiment: mine
experiments:
  mine:
    solver: {command: 'solve --nu {nu} {output}'}
    parameters: {nu: {from: 0.1, to: 1}}
    runs: {train: 16, test: 4}
    ranks: 5
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{nu} ", "{mu} {nu} ", r"solver.command: \{mu\} is no parameter"),
        ("{nu} ", "", r"solver.command: lacks \{nu\}"),
        ("{nu} ", "{nu} > ", "without a shell"),
        ("{nu} ", "{nu ", "solver.command: cannot be read"),
        ("'}", "', files: gone.py}", "solver.files: there is no file gone.py"),
        ("'}", "', shared: gone.msh}", "solver.shared: there is no file gone.msh"),
        ("'}", "', output: ../run.nc}", "solver.output: must be a name inside"),
        ("'}", "', time_limit: soon}", "solver.time_limit: 'soon' cannot be read"),
        ("to: 1", "to: 0.1", "parameters.nu.to: the range from 0.1 to 0.1 is empty"),
        ("from: 0.1", "from: 0, scale: log", "parameters.nu.from: must be above 0"),
        ("train: 16", "train: 100000", "runs.train: 100,000 runs are above the limit"),
        ("train: 16", "train: 0", "runs.train: is empty"),
        ("train: 16", "train: [{mu: 1}]", "runs.train: each point must name"),
        ("    runs: {train: 16, test: 4}\n", "", "runs: is required"),
        ("ranks: 5", "ranks: 5\n    vary: {rank: [1, 2]}", "vary.rank: unknown key"),
        ("ranks: 5", "vary: {ranks: [1, 999]}", "vary.ranks: 999 is above the limit"),
        ("ranks: 5", "ranks: 5\n    terms: linear, quartic", "not 'quartic'"),
        ("command:", "steps: [mesh], command:", "solver.steps: takes the place of command"),
        ("command: 'solve --nu {nu} {output}'", "steps: [a, 'b {mu}']", r"steps: \{mu\} is no"),
        ("{from: 0.1, to: 1}", "thin", r"For a label, write \{choices: \[thin\]\}"),
        ("to: 1", "to: 9, whole: true", "parameters.nu.from: must be a whole number"),
        ("from: 0.1, to: 1", "choices: [a, a]", "parameters.nu.choices: holds a value twice"),
        ("from: 0.1, to: 1", "choices: [a, b]", "runs.train: .* only 2 combinations"),
        ("train: 16", "train: [thin]", "runs.train: the parameter 'thin' is no finite number"),
        ("train: 16", "train: gone.csv", "runs.train: there is no file gone.csv"),
        ("test: 4", "may_fail: 3", "runs.may_fail: is a share below 1"),
        ("test: 4", "most: 30", "runs.most: means nothing without runs.target_error"),
        ("test: 4", "target_error: 1%, most: 8", "runs.most: 8 is less than the 16"),
        ("train: 16", "train: 2, target_error: 1%", "runs.train: must be 3 or more"),
        (
            "}}\n    runs: {train: 16, test: 4}",
            "}, k: {from: 0, to: 1}}\n    runs: {target_error: 1%, train: "
            "[{nu: 0.1, k: 0}, {nu: 0.2, k: 0}, {nu: 0.3, k: 0}]}",
            "runs.train: needs two values of k",
        ),
        ("ranks: 5", "steady: true\n    tikhonov: auto", "tikhonov: learns how a state changes"),
        ("ranks: 5", "steady: true\n    time: {train: 1}", "time: means nothing for a steady"),
    ],
)
def test_a_mistake_in_a_study_is_refused_before_any_job(load, old, new, message):
    with pytest.raises(SweromError, match=f"^my.yaml.*{message}"):
        load(SOLVED.replace(old, new))


def test_points_fill_the_range_and_more_runs_only_add_to_them(load):
    few, more = (load(SOLVED.replace("16", str(count))).points for count in (16, 24))
    assert more["train"][:16] == few["train"] and more["test"] == few["test"]
    assert sorted(int(16 * (point["nu"] - 0.1) / 0.9) for point in few["train"]) == list(range(16))
    assert few["test"][0] not in more["train"]


def test_whole_numbers_and_choices_come_equally_often_and_no_point_twice(load):
    ranges = "{nu: {from: 2, to: 9, whole: true}, how: {choices: [upwind, 2nd order]}}"
    config = SOLVED.replace("{nu: {from: 0.1, to: 1}}", ranges).replace("{nu} ", "{nu} {how} ")
    points = load(config.replace("16", "12")).points
    every = sorted((point["nu"], point["how"]) for each in points.values() for point in each)
    assert every == [(nu, how) for nu in range(2, 10) for how in ("2nd order", "upwind")]


@pytest.mark.parametrize(
    "table",
    [
        "nu,how\n0.5,up\n0.25,down\n0.75,up\n",
        "\ufeffhow;nu\r\nup;0,5\r\ndown;0,25\r\nup;0,75\r\n",
        ",nu,how\n0,0.5,up\n1,.25, down\n2,7.5e-1,up\n",
    ],
)
def test_points_may_come_from_a_table(load, tmp_path, table):
    (tmp_path / "design.csv").write_text(table, newline="")
    config = SOLVED.replace("16, test: 4", "design.csv").replace("{nu} ", "{nu} {how} ")
    points = load(config).points["train"]
    assert [(p["nu"], p["how"]) for p in points] == [(0.5, "up"), (0.25, "down"), (0.75, "up")]


def test_an_unknown_name_in_a_template_is_refused_with_its_line(load, tmp_path):
    (tmp_path / "case").mkdir()
    config = SOLVED.replace("--nu {nu} {output}'", "', templates: case")
    for text, message in {
        "a\n{{nu}} {{ mu }}": r"case/deck, line 2: \{\{ mu \}\} is no parameter",
        "{{ 1 }} {{ nu * 2 }}": r"line 1: \{\{ nu \* 2 \}\} is no parameter",
        "{{1e3, 2}} {{-nu}}": r"line 1: \{\{ -nu \}\} is no parameter",
        "nu": r"no template has \{\{ nu \}\}",
    }.items():
        (tmp_path / "case/deck").write_text(text)
        with pytest.raises(SweromError, match=message):
            load(config)
    (tmp_path / "case/deck").write_text("{{ nu }}", encoding="utf-16")
    with pytest.raises(SweromError, match="deck is saved as UTF-16"):
        load(config)


@pytest.mark.parametrize(
    ("choices", "point", "value"),
    [("01, 2", "01", "01"), ("1.9, 1.10", "1.10", "1.10"), ("1.0, 2.5", "2.50", 2.5)],
)
def test_a_choice_keeps_the_zeros_that_pad_it(load, choices, point, value):
    config = SOLVED.replace("from: 0.1, to: 1", f"choices: [{choices}]")
    assert load(config.replace("16, test: 4", f"[{point}]")).points["train"] == [{"nu": value}]
