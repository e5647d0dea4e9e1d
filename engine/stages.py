"""Marks the end of each stage of a run, for `lastro bench` to time. Pricing itself has no clock."""

import logging

STAGES = logging.getLogger("lastro.stages")
WAITING = "waiting"
"""The mark of a thread that has only waited for another."""


def finished(stage: str) -> None:
    """Mark what was done on this thread since its last mark as this stage."""
    STAGES.debug(stage)
