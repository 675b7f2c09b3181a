"""The SDC category in Orange's toolbox."""

from pathlib import Path

NAME = "SDC"
DESCRIPTION = "Cluster a table with missing values, filling none in."
ICON = "icons/Category.svg"
BACKGROUND = "#A8DDD2"
PRIORITY = 6

WIDGET_HELP_PATH = ((str(Path(__file__).parent.parent / "help" / "index.html"), None),)
