"""How one attribute of the model becomes triples, and comes back from them."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, cast

from match2rdf.model import KeySignature, Spelling, TimeSignature, Value, attributes
from match2rdf.model.notes import REST, SEMITONES
from match2rdf.model.statements import Extras
from match2rdf.model.values import NOTE_VALUE, Mode, plain
from match2rdf.rdf import nodes, turtle
from match2rdf.rdf.nodes import Node, Type
from match2rdf.rdf.turtle import say


class Need(Enum):
    """When a value must be there."""

    ALWAYS = 1
    IN_MATCH = 2
    """Unless the alignment was imported from a format that may lack it."""
    NEVER = 3


@dataclass(frozen=True, slots=True)
class Codec:
    """`lower` takes the node and whether the value is required."""

    names: tuple[str, ...]
    """Every property that `lift` may write or `lower` may read."""
    lift: Callable[[Any], str]
    lower: Callable[[Node, bool], Any]
    type: Type[Any] | None = None
    """If the attribute is simply the one value of the one property."""

    def lower_all(self, many: Sequence[Node], required: bool) -> list[Any]:
        if self.type is not None:
            return nodes.column(many, self.names[0], self.type, required)
        known: dict[tuple[Any, ...], Any] = {}
        keys = zip(
            *([tuple(n.values.get(name, ())) for n in many] for name in self.names), strict=True
        )
        values = []
        for node, key in zip(many, keys, strict=True):
            if key not in known:
                problems = len(node.nodes.problems)
                values.append(self.lower(node, required))
                if len(node.nodes.problems) == problems:
                    known[key] = values[-1]
            else:
                values.append(known[key])
        return values


def _single(type: Type[Any], term: Callable[[Any], str]) -> Callable[[str], Codec]:
    def codec(name: str) -> Codec:
        start = say(f"match:{name}", "")
        return Codec(
            (name,),
            lambda value: start + term(value),
            lambda node, required: node.one(name, type, required),
            type,
        )

    return codec


def _note_value(term: Any) -> str | None:
    text = nodes.TEXT.read(term)
    return text if text is not None and NOTE_VALUE.fullmatch(text) else None


text = _single(nodes.TEXT, turtle.string)
integer = _single(nodes.INTEGER, str)
decimal = _single(nodes.DECIMAL, turtle.decimal)
number = _single(nodes.NUMBER, turtle.number)
note_value = _single(Type('a fraction as text, such as "1/8"', _note_value), turtle.string)


def choice(name: str, *choices: str) -> Codec:
    return _single(nodes.one_of(*choices), turtle.string)(name)


def _say_order(name: str, items: Sequence[str], usual: Sequence[str]) -> str:
    """RDF keeps neither the order of values nor repeats. Say them where they are unusual."""
    if tuple(items) == tuple(usual):
        return ""
    return say(f"match:{name}", turtle.string(json.dumps(list(items), ensure_ascii=False)))


def _arrange(node: Node, name: str, present: Sequence[str]) -> tuple[str, ...]:
    """Put values in their stated order. New ones take the places of removed ones, then the end."""
    stated = node.one(name, nodes.TEXT)
    if stated is None:
        return tuple(present)
    try:
        order = json.loads(stated)
    except (ValueError, RecursionError):
        order = None
    if not isinstance(order, list) or not all(isinstance(item, str) for item in order):
        node.refuse(f"has a match:{name} that is not a JSON list of strings")
        return tuple(present)
    kept, before = set(present), Counter(order)
    new = iter([item for item in present if item not in before])
    placed = [item if item in kept else next(new, None) for item in order]
    return (*(item for item in placed if item is not None), *new)


def say_concepts(names: Iterable[str]) -> str:
    return say("match:concept", *(f"match:{name}" for name in names))


def _lift_attributes(items: tuple[str, ...]) -> str:
    usual = attributes.in_usual_order(items)
    return say("match:attribute", *map(turtle.string, usual)) + _say_order(
        "attributeOrder", items, usual
    )


def _lower_attributes(node: Node, _: bool) -> tuple[str, ...]:
    if "attribute" not in node.values:
        return ()
    present = attributes.in_usual_order(tuple(node.all("attribute", nodes.TEXT)))
    return _arrange(node, "attributeOrder", present)


ATTRIBUTES = Codec(("attribute", "attributeOrder"), _lift_attributes, _lower_attributes)


def _lift_tick_list(ticks: Sequence[Any]) -> str:
    usual = [plain(tick) for tick in sorted(set(ticks))]
    return say("match:ticks", *usual) + _say_order("tickOrder", list(map(plain, ticks)), usual)


def _lower_tick_list(node: Node, _: bool) -> tuple[Any, ...]:
    ticks = {plain(tick): tick for tick in sorted(node.all("ticks", nodes.NUMBER))}
    return tuple(ticks[tick] for tick in _arrange(node, "tickOrder", list(ticks)))


TICK_LIST = Codec(("ticks", "tickOrder"), _lift_tick_list, _lower_tick_list)

_STEP = nodes.one_of(*SEMITONES, REST)


def _lift_spelling(spelling: Spelling) -> str:
    numbers = {"alter": spelling.alter, "octave": spelling.octave, "midiPitch": spelling.pitch}
    return say("match:step", turtle.string(spelling.step)) + "".join(
        say(f"match:{name}", str(value)) for name, value in numbers.items() if value is not None
    )


def _lower_spelling(node: Node, required: bool) -> Spelling | None:
    step = node.one("step", _STEP, required)
    if step is None:
        return None
    alter = node.one("alter", _ALTER, step != REST)
    return Spelling(step, alter, node.one("octave", nodes.INTEGER, step != REST))


SPELLING = Codec(("step", "alter", "octave", "midiPitch"), _lift_spelling, _lower_spelling)


def fallback(codec: Codec, source: str) -> Codec:
    """A property that is derived from `source` where the node has that, and else is stated."""
    return Codec(
        (*codec.names, source),
        codec.lift,
        lambda node, _: None if source in node.values else codec.lower(node, False),
    )


def scalar(value: str | Any) -> str:
    return turtle.string(value) if isinstance(value, str) else turtle.number(value)


def _lift_value(value: Value) -> str:
    if isinstance(value, KeySignature):
        return (
            say("a", "match:KeySignature")
            + say("match:fifths", str(value.fifths))
            + say("match:mode", turtle.string(value.mode))
            + say("match:keyName", turtle.string(str(value)))
        )
    if isinstance(value, TimeSignature):
        return (
            say("a", "match:TimeSignature")
            + say("match:numerator", str(value.numerator))
            + say("match:denominator", str(value.denominator))
        )
    return say("match:value", scalar(value))


def _ranged(low: int, high: int) -> Type[int]:
    def read(term: Any) -> int | None:
        value = nodes.INTEGER.read(term)
        return value if value is not None and low <= value <= high else None

    return Type(f"a whole number from {low} to {high}", read)


_MODE = nodes.one_of("major", "minor", "major/minor")
_ALTER = _ranged(-3, 3)
_FIFTHS = _ranged(-18, 19)
_COUNT = _ranged(0, 10**40)


def _lower_value(node: Node, _: bool) -> Value:
    has = node.values.keys()
    kinds = [has & names for names in ({"fifths", "mode"}, {"numerator", "denominator"}, {"value"})]
    if sum(map(bool, kinds)) > 1:
        node.refuse("has both match:" + " and match:".join(min(k) for k in kinds if k))
    if kinds[0]:
        mode = cast(Mode, node.one("mode", _MODE, True) or "major")
        return KeySignature(node.one("fifths", _FIFTHS, True) or 0, mode)
    if kinds[1]:
        above, below = (node.one(name, _COUNT, True) or 0 for name in ("numerator", "denominator"))
        return TimeSignature(above, below)
    value = node.one("value", nodes.SCALAR)
    return None if value == "-" else value


VALUE = Codec(
    ("value", "fifths", "mode", "keyName", "numerator", "denominator"), _lift_value, _lower_value
)


def _lift_extras(extras: Extras) -> str:
    said = {"match:hint": extras.hint, "match:comment": extras.comment}
    return "".join(say(p, turtle.string(text)) for p, text in said.items() if text is not None)


def _lower_extras(node: Node, _: bool) -> Extras | None:
    if "hint" not in node.values and "comment" not in node.values:
        return None
    return Extras(node.one("hint", nodes.TEXT), node.one("comment", nodes.TEXT))


EXTRAS = Codec(("hint", "comment"), _lift_extras, _lower_extras)
