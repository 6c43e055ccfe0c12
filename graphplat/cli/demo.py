"""The demo command."""

from graphplat import progress
from graphplat.cli.audit import audit_json, print_audit
from graphplat.cli.load import print_loaded
from graphplat.cli.options import JsonOption, ReplaceOption
from graphplat.cli.output import print_json, print_next, say
from graphplat.cli.plans import plan_json, print_plan
from graphplat.model.audit.verdict import AuditError


def demo(replace: ReplaceOption = False, as_json: JsonOption = False) -> None:
    """Generate a small network called demo, then schedule and audit it.

    Examples:
      graphplat demo
    """
    from graphplat.api.database import Database

    with Database() as database, progress.stage("Running the demo"):
        report = database.demo(replace=replace)
        plan = database.schedule(report.network)
        run = str(plan.run)
        verdict = database.audit(run, engine="cypher")
    if as_json:
        print_json({**plan_json(plan), "links": report.links, "nodes": report.nodes, "audit": audit_json(verdict)})
    else:
        print_loaded(report)
        say()
        print_plan(plan)
        say()
        print_audit(verdict)
        print_next(
            (["dashboard"], "explore it in a browser"),
            (["schedule", "demo", "--channels", "3", "--antennas", "2"], "see what more hardware buys"),
            (["export", run, "--out", "plan.csv"], "save the plan"),
            (["query", "--list"], "ask Cypher about it"),
            (["load", "links.csv"], "store your own network"),
        )
    if not verdict.feasible:
        raise AuditError("The two audit engines disagree, which is a defect in graphplat.", verdict)
