"""Reproducing the paper: from its experiments to a folder of verdicts."""

from pathlib import Path

from bikesim.errors import InputError
from bikesim.report.paper.files import FILE_NAMES, paper_files
from bikesim.study.folder import RECORD, claimed
from bikesim.study.paper.claims import judge
from bikesim.study.paper.evidence import Evidence, gather
from bikesim.study.paper.plan import Plan
from bikesim.study.paper.verdicts import Claim
from bikesim.study.pool import Progress


def reproduce(
    plan: Plan,
    out: str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> tuple[Evidence, list[Claim]]:
    """Run what `out` lacks of the plan's experiments, and write the page and tables there."""
    # Publishing replaces whatever bikesim wrote to a folder, and would take a study with it.
    if (Path(out).expanduser() / RECORD).exists():
        raise InputError(f"{out} holds the results of a study. Give another folder with --out.")
    with claimed(out, FILE_NAMES) as folder:
        evidence = gather(plan, folder, workers=workers, scheduler=scheduler, progress=progress)
        claims = judge(evidence)
        folder.publish(paper_files(evidence, claims))
    return evidence, claims
