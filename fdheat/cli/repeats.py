"""Options with several values.

One that takes one value is refused if it is given twice. The parser would keep the last in silence.
One whose metavar ends in "..." takes all the names that follow it, as in `--tune A B`, which the parser cannot do.
"""

from collections import Counter
from collections.abc import Collection
from typing import Any

from typer.core import TyperCommand

from fdheat.support.errors import CaseError


def _with_options_repeated(args: list[str], options: Collection[str]) -> list[str]:
    """`--tune A B case.toml` becomes `--tune A --tune B case.toml`."""
    repeated: list[str] = []
    option = None  # the one that takes the next name
    for word in args:
        is_first_value = bool(repeated) and repeated[-1] in options
        if option and not is_first_value and word.isidentifier():
            repeated.append(option)
        elif not is_first_value:
            name = word.partition("=")[0]
            option = name if name in options else None
        repeated.append(word)
    return repeated


class CommandWithoutRepeats(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        listing = [own for own in self.params if own.multiple and (own.metavar or "").endswith("...")]
        args = _with_options_repeated(args, [name for own in listing for name in own.opts if name.startswith("--")])
        # The parser uses up the list that it is given.
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, count in Counter(given).items():
            keeps_all = option.multiple or getattr(option, "is_flag", False)
            if count > 1 and not keeps_all:
                raise CaseError(f"{option.opts[0]} is given {count} times, but `fdheat {self.name}` takes only one")
        return super().parse_args(ctx, args)
