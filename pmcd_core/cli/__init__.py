"""The pmcd command."""
