"""Example workflows, listed by Orange under Help → Example Workflows."""

from pathlib import Path

WORKFLOWS = sorted(Path(__file__).parent.glob("*.ows"))
