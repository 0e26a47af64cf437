import os
import subprocess

import pytest

from tests.support import command_line


def shell_asks(program, instruction, **words):
    environment = os.environ | words | {f"_{program.upper()}_COMPLETE": instruction}
    return subprocess.check_output(command_line(program), env=environment, text=True)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("mvenc --pr", "plain,--preset plain,--print-config"),
        ("mvenc --mode sp", "plain,split plain,sprite"),
        ("mvenc --mode ./my", "file,./my"),
        ("mvenc in.y4m ou", "file,ou"),
        ("mvdec --overlay v", "plain,vectors"),
        ("mveval s", "plain,sweep plain,synth"),
        ("mveval motion --search t", "plain,three-step"),
    ],
)
def test_bash_is_offered_options_names_and_files(typed, offered):
    program, *rest = typed.split()
    answer = shell_asks(program, "bash_complete", COMP_WORDS=typed, COMP_CWORD=str(len(rest)))
    assert answer.split() == offered.split()


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_gets_a_script(shell):
    assert f"_MVENC_COMPLETE={shell}_complete" in shell_asks("mvenc", f"{shell}_source")
