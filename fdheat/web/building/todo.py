"""Ticking off an import's `todo` list, as far as the case itself shows that a thing is done."""

from fdheat.case.materials.laws import TO_FILL_IN
from fdheat.importers.draft import ADVICE_COMMENT, FILL_HOLES, GIVE_BOUNDARIES, GIVE_K, STAND_IN_NAME, TODO_COMMENT
from fdheat.web.edits import Keys, document_of, edited, removing, tables_in


def is_insulated(keys: Keys) -> bool:
    """Whether a boundary says only that no heat passes."""
    return keys.keys() - {"on"} == {"heat_flux"} and not keys["heat_flux"]


def ticked(text: str, has_open_faces: bool = True) -> str:
    """The importer's comments on those things go too. An open face has no boundary, and is no cut plane."""
    if "todo" not in text:
        return text
    document = document_of(text)
    regions, boundaries = tables_in(document, "regions").values(), tables_in(document, "boundaries")
    if not isinstance(todo := document.get("todo"), list):
        return text
    unfilled = [name for name, keys in tables_in(document, "materials").items() if keys.get("k") == TO_FILL_IN]
    unused = [name for name in unfilled if not any(region.get("material") == name for region in regions)]
    passing_heat = [keys for keys in boundaries.values() if not is_insulated(keys)]
    is_done = {
        GIVE_K: len(unused) == len(unfilled),
        # Heat needs a way in and a way out.
        GIVE_BOUNDARIES: STAND_IN_NAME not in boundaries and len(passing_heat) > 1 and not has_open_faces,
        FILL_HOLES: not any(region.get("void") for region in regions),
    }
    done = [index for index, item in enumerate(todo) if str(item).startswith(tuple(filter(is_done.get, is_done)))]
    edits = [removing("todo")] if len(done) == len(todo) else [removing("todo", index) for index in reversed(done)]
    text = edited(text, [*edits, *(removing("materials", name) for name in unused)]) if edits or unused else text
    if STAND_IN_NAME not in boundaries:
        text = text.replace(f"{ADVICE_COMMENT}\n\n", "")
    return text.replace(f"{TODO_COMMENT}\n", "") if len(done) == len(todo) else text
