"""The changes that the drawing tools ask for. Lengths are in the case's unit."""

from typing import Any

Change = dict[str, Any]
