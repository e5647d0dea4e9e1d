"""The choices on which methods differ, as data."""

from lastro.policy.fields import Policy
from lastro.policy.loading import PolicyLike, load_policy

__all__ = ["Policy", "PolicyLike", "load_policy"]
