"""What the tool for edges asks for."""

from typing import Any

from pydantic import BaseModel, Field


class Change(BaseModel):
    """Give some edges of a text's sketch to a boundary. With no `name`, they become adiabatic."""

    edges: list[int] = Field(min_length=1)
    name: str | None = None
    condition: dict[str, Any] = {}  # its keys, if it is new
