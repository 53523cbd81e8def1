"""The `pdi-pcap` command. Each subcommand is one module, loaded only when it is asked for."""

import gc
import os
import sys
from importlib import import_module
from typing import Any

import click

from pcapkit.errors import PdiPcapError
from pcapkit.text import nearest, printable
from pcapkit.version import VERSION

COMMANDS = (
    "validate", "summary", "decode", "flow", "state", "coverage", "report", "annotate", "watch", "init", "explain",
    "dissector",
)  # fmt: skip

CANNOT_DO = 2
_INTERRUPTED, _PIPE_CLOSED = 130, 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            hint = f" Did you mean 'validate {cmd_name}'?" if os.path.exists(cmd_name) else nearest(cmd_name, COMMANDS)
            if not ctx.resilient_parsing:
                ctx.fail(f"No such command '{cmd_name}'.{hint}")
            return None
        command: click.Command = getattr(import_module(f"pcapkit.cli.{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except PdiPcapError as error:
            click.echo(f"pdi-pcap: {printable(str(error))}", err=True)
            ctx.exit(CANNOT_DO)
        except KeyboardInterrupt:
            ctx.exit(_INTERRUPTED)
        except OSError as error:
            # Windows reports a closed pipe as EINVAL.
            closed = isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == 22)
            if not closed:
                click.echo(f"pdi-pcap: {printable(str(error))}", err=True)
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(_PIPE_CLOSED if closed else CANNOT_DO)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(VERSION, "-V", "--version", prog_name="pdi-pcap")
def cli() -> None:
    """Find out why two railway systems will not talk: EULYNX SCI-ILS and SCI-LC over RaSTA, from a capture.

    Exit status: 0 pass, 1 findings, 2 the job could not be done.

    \b
    Example:
      pdi-pcap validate trace.pcap
    """


def main() -> None:
    if "analyse" not in getattr(sys.modules["pcapkit"], "__all__", ()):
        click.echo("pdi-pcap: pypcapkit has overwritten the pcapkit package; install with pipx instead.", err=True)
        sys.exit(CANNOT_DO)
    if sys.stdout is None:
        click.echo("pdi-pcap: standard output is closed.", err=True)
        sys.exit(CANNOT_DO)
    # No matrix is ever multiplied, and NumPy starts faster without a thread pool for that.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A large site's state lives as long as the run, and the collector would search it again and again.
    gc.set_threshold(50_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Wildcards are expanded by the capture layer, and not in boundary names.
    cli(prog_name="pdi-pcap", windows_expand_args=False)
