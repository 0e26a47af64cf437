"""What the commands share: messages, progress and exit codes."""

import atexit
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import click

from mvcodec.commands.completion import answer_shell
from mvcodec.commands.process import keep_freed_memory
from mvcodec.errors import ConfigError, MvcodecError, log

CONTEXT = {"help_option_names": ["-h", "--help"], "max_content_width": 100}

EXIT_DATA, EXIT_USAGE, EXIT_INTERRUPTED = 1, 2, 130


class _Messages(logging.Handler):
    def __init__(self, program: str) -> None:
        super().__init__()
        self._program = program

    def emit(self, record: logging.LogRecord) -> None:
        kind = "" if record.levelno < logging.WARNING else f"{record.levelname.lower()}: "
        text = " ".join(record.getMessage().splitlines())
        with suppress(OSError):
            click.echo(f"{self._program}: {kind}{text}", err=True)


def _be_quiet(_context: click.Context, _option: click.Parameter, quiet: bool) -> None:
    log.setLevel(logging.WARNING if quiet else logging.INFO)


quiet_option = click.option(
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=_be_quiet,
    help="Print only warnings and errors.",
)


class Progress:
    """Takes the count done and its total, and draws them if it has a bar."""

    def __init__(self, bar: Any = None) -> None:
        self._bar = bar

    def name_pass(self, name: str) -> None:
        """What is counted from here on."""
        if self._bar is not None:
            self._bar.set_description(name, refresh=False)

    def __call__(self, done: int, total: int | None, /) -> None:
        if (bar := self._bar) is None:
            return
        bar.total = total and max(total, done)  # a container's length is an estimate
        if done < bar.n:
            bar.reset()
        bar.update(done - bar.n)


@contextmanager
def progress_bar(unit: str = "frame", name: str | None = None) -> Iterator[Progress]:
    """It draws only on a terminal."""
    if not (sys.stderr.isatty() and log.isEnabledFor(logging.INFO)):
        yield Progress()
        return
    from tqdm import tqdm

    with tqdm(desc=name, unit=f" {unit}s", leave=False, delay=0.3, miniters=0) as bar:
        yield Progress(bar)


def _status(command: click.Command, program: str) -> int:
    try:
        with command.make_context(program, sys.argv[1:]) as context:
            command.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        log.error(f"{error.format_message()} See {program} --help.")
        return EXIT_USAGE
    except MvcodecError as error:
        log.error(error)
        return EXIT_USAGE if isinstance(error, ConfigError) else EXIT_DATA
    except OSError as error:
        log.error(f"{error.filename or 'standard output'}: {error.strerror}")
        return EXIT_DATA
    except MemoryError:
        log.error("out of memory; try fewer --threads or a faster --preset")
        return EXIT_DATA
    except KeyboardInterrupt:
        log.error("interrupted")
        return EXIT_INTERRUPTED
    return 0


def _terminate(number: int, _frame: Any) -> NoReturn:
    raise SystemExit(128 + number)  # unwinds, so that temporary files are removed


def run(command: click.Command, program: str, *, brief: bool = False) -> NoReturn:
    """Runs a command, turning each expected failure into one line and an exit code.

    A `brief` one has closed all that it opened, and leaves without taking the interpreter apart.
    """
    answer_shell(command, program)
    keep_freed_memory()
    log.addHandler(_Messages(program))
    log.setLevel(logging.INFO)
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # no system has all, and nohup ignores one
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _terminate)
    status = _status(command, program)
    if status:  # Python would flush a broken standard output once more, and complain
        with suppress(OSError):
            sys.stdout.flush()
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if brief and not (sys.gettrace() or sys.getprofile()):  # a profiler has yet to report
        atexit._run_exitfuncs()
        os._exit(status)
    sys.exit(status)
