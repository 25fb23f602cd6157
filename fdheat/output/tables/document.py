"""What a table in the terminal and a page in a browser are both made from. All text in it is plain."""

from dataclasses import dataclass, field, replace

# In letters.
COLUMN_GAP, _NARROWEST_TEXT, LONGEST_WORD = 2, 14, 20


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]
    numeric: tuple[int, ...] = ()  # columns to align on the right and never wrap
    notes: list[str] = field(default_factory=list)
    topic: str = ""  # a title that only a report shows

    def least_widths(self) -> list[int]:
        """In letters. Numbers stay whole, and words are broken only if they are very long."""
        widths = []
        for index, heading in enumerate(self.headings):
            cells = [row[index] for row in self.rows]
            words = [word for text in (heading, *cells) for word in text.split()]
            wrapped = min(max(map(len, words), default=0), LONGEST_WORD)
            longest = max(map(len, cells), default=0)
            widths.append(max(wrapped, longest if index in self.numeric else min(longest, _NARROWEST_TEXT)))
        return widths

    def split(self, width: int) -> list["Table"]:
        """Into tables that are no wider than so many letters. Each repeats the first column."""
        if not self.rows:
            return [self]
        widths, groups = self.least_widths(), [[0]]
        for index in range(1, len(widths)):
            if len(groups[-1]) > 1 and sum(widths[i] + COLUMN_GAP for i in groups[-1]) + widths[index] > width:
                groups.append([0])
            groups[-1].append(index)
        return [
            replace(
                self,
                title=self.title if group is groups[0] else "",
                headings=[self.headings[index] for index in group],
                rows=[[row[index] for index in group] for row in self.rows],
                numeric=tuple(place for place, index in enumerate(group) if index in self.numeric),
                notes=self.notes if group is groups[-1] else [],
            )
            for group in groups
        ]


@dataclass(frozen=True)
class Picture:
    caption: str
    png: bytes


@dataclass(frozen=True)
class Listing:
    title: str
    text: str


Part = Table | Picture | Listing


@dataclass(frozen=True)
class Document:
    title: str
    lead: str
    parts: list[Part]
    warnings: list[str] = field(default_factory=list)

    def fitted(self, width: int) -> "Document":
        """With each table that is wider than so many letters split."""
        parts = [piece for part in self.parts for piece in (part.split(width) if isinstance(part, Table) else [part])]
        return replace(self, parts=parts)
