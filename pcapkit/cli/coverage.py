import click

from pcapkit.cli.options import Job, capture_options, conclude, format_option, selection_options
from pcapkit.cli.terminal import show, show_json, terminal_ink
from pcapkit.report.data import coverage_json
from pcapkit.report.summary import coverage_text
from pcapkit.views.activity import Activity


@click.command()
@format_option("text", "json")
@capture_options
@selection_options
def coverage(job: Job, form: str) -> None:
    """List the telegrams and values that were and were not exercised.

    With --im, those that do not apply to that infrastructure manager are left off the list.

    \b
    Example:
      pdi-pcap coverage trace.pcap --boundary B12 --im 008000
    """
    activity = Activity(job.selection)
    analysis = job.run(on_event=activity.add)
    if form == "json":
        show_json(coverage_json(analysis, activity, job.site.im))
    else:
        show(coverage_text(analysis, activity, job.site.im, terminal_ink()))
    conclude(analysis)
