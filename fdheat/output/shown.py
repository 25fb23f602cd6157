"""How a result or a study shows itself in Python."""

from .tables.document import Document


class ShownAsDocument:
    """It prints as text in a terminal, and as HTML in a notebook."""

    def _document(self) -> Document:
        raise NotImplementedError

    def __repr__(self) -> str:
        from .tables.terminal import as_text

        return as_text(self._document())

    def _repr_html_(self) -> str:
        from .reports.page import as_fragment

        return as_fragment(self._document())
