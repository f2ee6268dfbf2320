"""Writes queries as property XML, which both engines read."""

from collections.abc import Sequence


def element(tag: str, *children: str) -> str:
    return f"<{tag}>{''.join(children)}</{tag}>"


def compare(place: str, relation: str, constant: int) -> str:
    """Compares a place's tokens by "le", "eq" or "ge"."""
    tokens = element("tokens-count", element("place", place))
    return element(f"integer-{relation}", tokens, element("integer-constant", str(constant)))


def all_of(*conditions: str) -> str:
    return element("conjunction", *conditions)


def any_enabled(transitions: Sequence[str]) -> str:
    enabled = (element("is-fireable", element("transition", t)) for t in transitions)
    return element("disjunction", *enabled)


def reach(condition: str) -> str:
    """The objective `control: AF condition`."""
    return element("control", element("all-paths", element("finally", condition)))


def keep(condition: str) -> str:
    """The objective `control: AG condition`."""
    return element("control", element("all-paths", element("globally", condition)))


def property_set(name: str, formula: str) -> str:
    body = element(
        "property", element("id", name), element("description", name), element("formula", formula)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<property-set xmlns="http://mcc.lip6.fr/">\n{body}\n</property-set>\n'
    )
