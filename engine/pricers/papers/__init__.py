"""Every paper of the cash-flow model: accrue, project, discount."""
