"""A user's mode, search or mask: as a file or an object, sound or mistaken."""

import io
import json
import pickle
import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import mvcodec
from mvcodec import ConfigError, InputError, load_config
from mvcodec.config.plugins import forget_plugins
from mvcodec.modes.split import Split
from tests.support import raw, run, scene, write_clip

HEAD = "import mvcodec\nfrom dataclasses import dataclass\n"
SCALING = f"""{HEAD}
class MODE(mvcodec.Mode):
    @dataclass
    class Options:
        gain: float = 1.0

    def plan(self, draft):
        return draft.coarsened(self.config.options.gain)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pictures(*config, **settings):
    return raw(mvcodec.decode(mvcodec.encode(scene(frames=6), None, *config, **settings).data))


@dataclass(frozen=True)
class Gain:
    gain: float = 1.0


class Scaled(mvcodec.Mode):
    Options = Gain

    def plan(self, draft):
        return draft.coarsened(self.config.options.gain)


def still(cost, reach):
    return 0, 0


def test_a_modes_own_defaults_lie_over_standards(caplog):
    Path("idle.py").write_text(SCALING)
    Path("idle.yaml").write_text("idle: {gain: 1}")
    assert pictures(mode="idle.py") == pictures()
    Path("idle.yaml").write_text("{keyint: 4, motion: {satd: false}}")
    assert load_config(mode="idle.py").keyint == 4
    assert "the preset overrides its motion.satd" in caplog.text


def test_a_mode_that_extends_a_built_in_one_has_its_defaults():
    class Mine(Split):
        pass

    assert pictures(mode=Mine) == pictures(mode="split") != pictures()


@pytest.mark.parametrize("name", ["motion", "player", "rate", "qp", "mode", "options", "split"])
def test_a_mode_file_may_be_named_like_a_setting(name):
    Path(f"{name}.py").write_text(SCALING)
    config = load_config({f"{name}.gain": 3, "motion.range": 9}, mode=f"{name}.py")
    assert (config.options.gain, config.motion.range) == (3, 9)
    Path("printed.yaml").write_text(config.to_yaml())
    assert load_config("printed.yaml").options == config.options


def test_a_mode_file_imports_its_own_neighbours_and_is_reloaded_when_they_change():
    def write(folder, gain):
        Path(folder, "tools").mkdir(parents=True, exist_ok=True)
        Path(folder, "tools/gain.py").write_text(f"GAIN = {gain}")
        Path(folder, "helper.py").write_text("from tools.gain import GAIN")
        Path(folder, "mine.py").write_text(
            f"{HEAD}class MODE(mvcodec.Mode):\n def plan(self, draft):\n"
            "  import helper\n  return draft.coarsened(helper.GAIN)"
        )
        return pictures(mode=f"{folder}/mine.py")

    assert write("a", 1) == pictures() != write("b", 3) == write("a", 3)


def test_a_neighbour_that_the_program_has_imported_is_shared(monkeypatch):
    Path("knob.py").write_text("GAIN = 1")
    Path("mine.py").write_text(
        "import knob\n" + SCALING.replace("self.config.options.gain", "knob.GAIN")
    )
    monkeypatch.setitem(sys.modules, "knob", SimpleNamespace(__file__="knob.py", GAIN=3))
    assert pictures(mode="mine.py") != pictures()


def test_a_config_with_a_mode_file_unpickles_where_that_is_not_loaded():
    Path("mine.py").write_text(SCALING)
    data = pickle.dumps(load_config(mode="mine.py", mine={"gain": 2}))
    forget_plugins(unchanged_too=True)
    assert pickle.loads(data).options.gain == 2


def test_objects_work_as_files_do_and_pickle():
    Path("mine.py").write_text(f"{SCALING}def still(cost, reach): return 0, 0")
    config = load_config(mode=Scaled, scaled={"gain": 2}, motion={"search": still})
    assert pickle.loads(pickle.dumps(config)) == config == load_config(config.to_dict())
    assert load_config(config, qp=9).options.gain == 2
    assert load_config(config, mode="split").mode == "split"
    assert "mode: <Scaled>" in config.to_yaml()
    as_files = {"mode": "mine.py", "mine.gain": 2, "motion.search": "mine.py:still"}
    assert pictures(config, stats=(stats := io.BytesIO())) == pictures(as_files) != pictures()
    assert json.loads(stats.getvalue())["config"]["motion"]["search"] == "<still>"


def test_a_class_that_is_defined_again_is_another_mode():
    first, second = (
        type(
            "Mine",
            (Scaled,),
            {
                "Options": dataclass(
                    type("O", (), {"__annotations__": {"gain": float}, "gain": gain})
                )
            },
        )
        for gain in (1.0, 3.0)
    )
    assert load_config(mode=first).mode != load_config(mode=second).mode
    assert pictures(mode=first) != pictures(mode=second)


def test_a_mask_array_equals_its_rectangle_in_every_form():
    coded = partial(pictures, mode="adaptive")
    mask = np.zeros((64, 96), bool)
    mask[16:32, 32:64] = True
    expected = coded(adaptive={"roi": "32,16,32,16"})
    for form in (mask, mask * np.uint8(255), mask * 0.9, mask[::16, ::16], [mask] * 6):
        assert coded(adaptive={"roi": form}) == expected
    assert coded(adaptive={"roi": [mask, mask, *[~mask] * 4]}) != expected
    config = load_config(mode="adaptive", adaptive={"roi": mask})
    assert (
        pickle.loads(pickle.dumps(config)) == config != load_config(config, adaptive={"roi": ~mask})
    )
    with pytest.raises(InputError, match="the mask is 64x96"):
        coded(adaptive={"roi": mask.T})
    with pytest.raises(ConfigError, match="labels > 0"):
        coded(adaptive={"roi": mask * 3})


def in_place(draft):
    draft.qp[1, 2] = 0
    return draft


MISTAKES = {
    "only a P picture can be made intra": lambda p: p.as_intra(),
    "references of this B": lambda p: p.but(references=p.references[::-1]),
    "another source": lambda p: p.but(source=p.references[0]),
    "qp.0, 0. is nan": lambda p: p.coarsened(np.nan),
    "qp.0, 0. is -": lambda p: p.coarsened(-1).coarsened(1),
    "qp.1, 2. is 0": in_place,
    "lagrangian.0, 0. is inf": lambda p: replace(p, lagrangian=p.lagrangian * np.inf),
    "qp must be an array": lambda p: replace(p, qp=4),
    r"shape \(6, 4\), and must have \(4, 6\)": lambda p: p.but(qp=p.qp.T),
    "hints must be 2": lambda p: p.but(hints=p.hints[:1]),
    "a value of int16": lambda p: p.but(hints=[each + 0.5 for each in p.hints]),
    "target.y has the shape": lambda p: p.but(target=[each[1:] for each in p.source.planes]),
    "user_data must be bytes": lambda p: p.but(user_data="text"),
    "returned NoneType": lambda p: None,
    "ValueError: operands": lambda p: p.coarsened(np.ones((2, 2))),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_faulty_plan_names_the_mode_and_the_frame(message):
    class Faulty(mvcodec.Mode):
        def plan(self, draft):
            return MISTAKES[message](draft) if draft.source.index == 1 else draft

    with pytest.raises(ConfigError, match=rf"<Faulty>, frame 1: .*{message}.*own_modes.py, line"):
        pictures(mode=Faulty, bframes=2, lookahead={"adaptive_runs": False})


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("p = p.coarsened(2)\n  p = p.as_intra()\n  return p.coarsened(2)", "line 6)"),
        ("return 1 / 0", "frame 0: ZeroDivisionError: division by zero (bad.py, line 5)"),
        ("return p\n class Options: x = 1", "must be a dataclass"),
        ("return p\n def __init__(self): pass", "TypeError"),
        ("return p\nimport absent", "No module named 'absent' (bad.py, line 6)"),
    ],
)
def test_a_mistake_in_a_mode_file_is_one_line_that_says_where(body, message):
    Path("bad.py").write_text(f"{HEAD}class MODE(mvcodec.Mode):\n def plan(self, p):\n  {body}")
    write_clip("in.y4m", scene(frames=6))
    assert message in run("mvenc", "--mode", "bad.py", "in.y4m", "out.m1v", status=2).stderr
    assert not Path("out.m1v").exists()


@pytest.mark.parametrize(
    "search",
    [
        *(
            lambda cost, reach, v=v: v
            for v in (None, (0.5, 0), (np.nan, 0), (0, 0, 0), "00", (-1, 0))
        ),
        lambda cost, reach: cost(0.5, 0),
        lambda cost: (0, 0),
    ],
)
def test_a_faulty_search_names_itself_the_frame_and_the_block(search):
    with pytest.raises(InputError, match=r"frame \d, search <lambda>, block 0, 0: "):
        pictures(motion={"search": search})


def test_what_has_no_effect_draws_one_warning():
    Path("empty.yaml").write_text("# nothing")
    write_clip("in.y4m", scene(frames=6))
    options = "--config", "empty.yaml", "--set", "split.overrule=no", "--set", "asp.quarter_pel=no"
    said = run("mvenc", *options, "in.y4m", "out.m2v").stderr
    for text in ("holds no settings", "split.overrule has no effect", "asp.quarter_pel has no"):
        assert said.count(text) == 1
