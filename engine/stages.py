"""Marks the end of each stage of a run, for `lastro bench` to time. Pricing itself has no clock."""

import logging

STAGES = logging.getLogger("lastro.stages")


def finished(stage: str) -> None:
    """What was done since the last mark was this stage."""
    STAGES.debug(stage)
