from fractions import Fraction

import pytest

from mvcodec import ConfigError, load_config
from mvcodec.config.layers import CONFIGS


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "my.yaml").write_text(text)
        return tmp_path / "my.yaml"

    return write


def test_each_layer_overrides_the_one_below(written):
    path = written("mode: split\npreset: slow\nqp: 9\nbframes: 1\ndecision: {paths: 3}")
    config = load_config(path, qp=12)
    assert config.keyint == 0
    assert config.decision.finalists == load_config(preset="slow").decision.finalists
    assert (config.bframes, config.decision.paths) == (1, 3)
    assert config.qp == 12


@pytest.mark.parametrize("path", sorted(CONFIGS.rglob("*.yaml")), ids=lambda path: path.stem)
def test_a_shipped_config_loads_and_its_printed_form_reproduces_it(path, written):
    base = {"target": path.stem} if path.parent.name == "targets" else path
    config = load_config(base, size="100x50", fps="29.97")
    assert load_config(written(config.to_yaml())) == config
    assert config.fps == Fraction(30000, 1001)


def test_a_shipped_config_can_be_named_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_config("paper/split") == load_config(CONFIGS / "paper/split.yaml")


def test_another_modes_section_is_checked_but_not_used(written):
    assert load_config(written("split: {overrule: true}"), mode="baseline").mode == "baseline"
    with pytest.raises(ConfigError):
        load_config(written("split: {overrule: 7}"), mode="baseline")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bframe: 2", "unknown key bframe; did you mean bframes?"),
        ("motion: {rnage: 2}", "unknown key motion.rnage; did you mean motion.range?"),
        ("trellis: true", "did you mean decision.trellis?"),
        ("qp: 40", "qp: expected a number from 1 to 31, found 40"),
        ("qp: .nan", "qp: expected a number"),
        ("qp:", "found nothing"),
        ("keyint: true", "keyint: expected a whole number"),
        ("mode: splt", "did you mean split?"),
        ("size: 352", "size: expected WIDTHxHEIGHT"),
        ("motion: 3", "motion: expected a section"),
        ("qp: 3\nqp: 4", "line 2: not valid YAML: qp is set twice"),
        ("qp: [3", "not valid YAML"),
        ("- qp", "expected lines of the form"),
    ],
)
def test_an_error_names_the_file_the_key_and_what_was_expected(written, text, message):
    with pytest.raises(ConfigError, match=r"my\.yaml") as error:
        load_config(written(text))
    assert message in str(error.value)


CLEAN = "mode: split\nfps: 30000/1001\nbitrate: 128k\nmotion:\n  range: 10  # \u00b110 pixels\n"
SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "tabs": CLEAN.replace("  ", "\t").replace(": ", ":\t").encode(),
    "capitals": CLEAN.upper().encode(),
    "colon": CLEAN.replace("/", ":").encode(),
    "zeros": CLEAN.replace(": 10", ": 010").encode(),
    "quotes": CLEAN.replace("128k", "'128 kb/s'").replace("30000/1001", "29.97").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_config_means_the_same_however_it_was_saved(form, tmp_path):
    (tmp_path / "saved.yaml").write_bytes(SAVED[form])
    expected = load_config(mode="split", fps="30000/1001", bitrate=128000, motion={"range": 10})
    assert load_config(tmp_path / "saved.yaml") == expected


def test_another_preset_takes_hold_over_a_resolved_config():
    mine = {"qp": 9, "decision": {"paths": 3}}
    changed = load_config(load_config(**mine), preset="slow")
    assert changed == load_config(**mine, preset="slow")
