import click
from click.testing import CliRunner

from mvcodec.commands.help import GroupedCommand
from mvdec.cli import command as mvdec


def test_options_stand_under_their_headings_and_none_is_left_out():
    @click.command(cls=GroupedCommand, groups={"Size": "--width --height", "Rate": "-q"})
    @click.option("--height", is_flag=True, help="Down.")
    @click.option("--forgotten", is_flag=True, help="In no group.")
    @click.option("--secret", hidden=True)
    @click.option("-q", "--quality", is_flag=True, help="How fine.")
    @click.option("--width", is_flag=True, help="Across.")
    def command(**_):
        pass

    lines = CliRunner().invoke(command, ["--help"]).output.splitlines()[1:]
    firsts = " ".join(line.split()[0] for line in lines if line)
    assert firsts == "Size: --width --height Rate: -q, General: --forgotten --help"
    assert (
        len({line.index(line[2:].split("  ")[-1].strip()) for line in lines if "--" in line}) == 1
    )


def test_every_option_of_mvdec_is_described():
    options = [each for each in mvdec.params if isinstance(each, click.Option)]
    text = CliRunner().invoke(mvdec, ["--help"]).output
    assert [each.name for each in options if not each.help or each.opts[0] not in text] == []
