"""An option that takes one value is refused if it is given twice. The parser would keep the last in silence."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from fdheat.support.errors import CaseError


class CommandWithoutRepeats(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # The parser uses up the list that it is given.
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, count in Counter(given).items():
            keeps_all = option.multiple or getattr(option, "is_flag", False)
            if count > 1 and not keeps_all:
                raise CaseError(f"{option.opts[0]} is given {count} times, but `fdheat {self.name}` takes only one")
        return super().parse_args(ctx, args)
