import click

from pcapkit.cli.terminal import show, terminal_ink
from pcapkit.errors import PdiPcapError
from pcapkit.report.manual import rule_list, rule_text
from pcapkit.rules import RULES
from pcapkit.text import nearest


@click.command()
@click.argument("rule", required=False)
def explain(rule: str | None) -> None:
    """Explain a rule, or list the rules of one area or of all.

    \b
    Examples:
      pdi-pcap explain rasta.timeout
      pdi-pcap explain lc
    """
    name = (rule or "").lower()
    area = [each for each in RULES.values() if not name or each.name.startswith(f"{name.rstrip('.*')}.")]
    if name in RULES:
        show(rule_text(RULES[name], terminal_ink()))
    elif area:
        show(rule_list(area, terminal_ink()))
    else:
        raise PdiPcapError(f"There is no rule '{rule}'.{nearest(name, RULES)} `pdi-pcap explain` lists them.")
