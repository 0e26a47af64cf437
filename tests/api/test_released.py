"""Every name, argument and attribute that a release has promised. These lists only grow."""

import inspect

import pytest

import mvcodec
from tests.support import scene

CALLS = {
    "encode": "source output config * recon stats progress **settings",
    "decode": "source * threads conceal",
    "inspect": "source * threads conceal pixels",
    "open": "source * conceal size fps pix_fmt",
    "Encoder": "info config * reconstruct **settings",
    "search_motion": "current reference method * block range",
    "predict": "current reference partition * lagrangian block range",
    "read_vectors": "source * threads conceal",
    "read_video": "location config **settings",
    "write_video": "video location * fps",
    "load_config": "base **settings",
    "Mode": "config info",
    "Frame": "y u v",
    "Video": "info frames close",
    "VideoInfo": "width height fps pixel_aspect frames",
    "EncodeResult": "info config frames size data",
    "Packet": "data index type qp recon errors segment",
    "PicturePlan": "source references qp lagrangian permit hints free_qp block_hints layers",
}
ATTRIBUTES = {
    "Clip": "info report close",
    "Config": "mode preset format target qp bitrate passes vbv_maxrate vbv_bufsize keyint bframes "
    "intra_matrix size fps pix_fmt skip frames audio threads lookahead motion decision player "
    "options to_dict to_yaml",
    "EncodeResult": "info config frames size data bitrate",
    "Encoder": "info config push finish",
    "Frame": "y u v size tobytes cropped from_i420 from_rgb to_rgb to_grey colour",
    "Mode": "Options formats config info plan regions",
    "Packet": "data index type qp recon errors segment",
    "Permit": "INTRA FORWARD BACKWARD BOTH HALF_PEL FOUR SEARCH RESIDUAL ALL",
    "PicturePlan": "source references qp lagrangian permit hints user_data target type coarsened "
    "restricted as_intra uniform",
    "PictureReport": "index anchors info format mode frame type offset size segments "
    "arrays regions prediction residual levels coefficients vectors motion accumulated_motion "
    "keyframe",
    "Video": "info close window",
    "VideoInfo": "width height fps pixel_aspect frames size",
}
ERRORS = {
    "MvcodecError": Exception,
    "ConfigError": mvcodec.MvcodecError,
    "InputError": mvcodec.MvcodecError,
    "OutputError": mvcodec.MvcodecError,
    "StreamError": mvcodec.InputError,
    "UnsupportedError": mvcodec.StreamError,
}
WATCHER = """
import mvcodec

class MODE(mvcodec.Mode):
    def plan(self, draft):
        self.config.options.seen.update(Mode=self, PicturePlan=draft)
        return draft

    class Options(mvcodec.Mode.Options):
        seen = {}
"""


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    (mode := tmp_path_factory.mktemp("mode") / "watcher.py").write_text(WATCHER)
    result = mvcodec.encode(scene(), mode=str(mode))
    encoder = mvcodec.Encoder(result.info)
    encoder.push(scene()[0])
    found = [result, result.config, result.info, encoder, *encoder.finish(), scene()[0]]
    found += [mvcodec.decode(result.data), next(mvcodec.inspect(result.data))]
    found += [mvcodec.open(result.data)]
    by_type = {type(each).__name__: each for each in found}
    return by_type | result.config.options.seen | {"Permit": mvcodec.Permit}


def test_the_exports_are_those_listed_here():
    assert {*mvcodec.__all__, "open"} == {*CALLS, *ATTRIBUTES, *ERRORS, "__version__"}


@pytest.mark.parametrize("name", CALLS)
def test_arguments_keep_their_names_and_places(name):
    parameters = inspect.signature(getattr(mvcodec, name)).parameters
    positional, _, keywords = CALLS[name].replace("**", "* ").partition("*")
    assert list(parameters)[: len(positional.split())] == positional.split()
    assert set(keywords.replace("*", "").split()) <= set(parameters)


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes_remain(name, examples):
    owner = getattr(mvcodec, name)
    assert examples[name] is owner or isinstance(examples[name], owner)
    assert [each for each in ATTRIBUTES[name].split() if not hasattr(examples[name], each)] == []


def test_a_plans_pictures_have_their_number_and_planes(examples):
    plan = examples["PicturePlan"]
    for picture in (plan.source, *plan.references):
        assert picture.planes.tobytes() == scene()[picture.index].tobytes()


@pytest.mark.parametrize("name", ERRORS)
def test_errors_keep_their_place_in_the_tree(name):
    assert issubclass(getattr(mvcodec, name), ERRORS[name])
