from pcapkit.rules.model import Rule

RULES: tuple[Rule, ...] = ()
