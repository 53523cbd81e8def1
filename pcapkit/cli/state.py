from dataclasses import replace

import click

from pcapkit.cli.options import (
    Job,
    MomentType,
    capture_options,
    conclude,
    format_option,
    in_one_clock,
    selection_options,
)
from pcapkit.cli.terminal import show, show_json, terminal_ink
from pcapkit.report.data import state_json
from pcapkit.report.summary import state_text
from pcapkit.views.activity import Activity
from pcapkit.views.selection import Moment


@click.command()
@click.option("--at", type=MomentType(), help="The frame or UTC time to look at; the end of the capture otherwise.")
@format_option("text", "json")
@capture_options
@selection_options
def state(job: Job, at: Moment | None, form: str) -> None:
    """Show what each end last said about each boundary and crossing.

    \b
    Examples:
      pdi-pcap state trace.pcap --at 212
      pdi-pcap state trace.pcap --at 09:14:07 --boundary B12
    """
    if at and job.selection.last:
        raise click.UsageError("--at and --to say the same thing; give one of them.")
    activity = Activity(replace(job.selection, last=in_one_clock(job, at) or job.selection.last))
    analysis = job.run(on_event=activity.add)
    if form == "json":
        show_json(state_json(analysis, activity))
    else:
        show(state_text(analysis, activity, terminal_ink()))
    conclude(analysis)
