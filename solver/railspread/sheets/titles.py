"""Finds a column by its title: by its own name, or by what planners call it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from railspread.sheets.words import FALSE_FRIENDS, TIME, WORDS

_DURATIONS = ("min_gap", "max_gap", "max_shift")
_FIRST_TIMES = ("start", "end", "arrival", "departure", "earliest", "latest", *_DURATIONS)
_TIMES = (*_FIRST_TIMES, "passing", "actual_arrival", "actual_departure", "delay", "headway")

_JOINTS = "of|the|de|d|du|di|del|della|der|des|l|la"
_NUMBER = "id|no|nr|n|num|number|nummer|numero"
_AROUND_NAMES = re.compile(f"{_JOINTS}|{_NUMBER}|name|naam|nom|nome|nombre|code|codice|codigo")
_AROUND_TIMES = re.compile(
    f"{_JOINTS}|{'|'.join(TIME)}|times|uhr|plan|planned|scheduled|sched|booked|working|wtt|soll|geplante?"
    "|theorique|prevu?e?|geplande?|programma[td][oa]|previst[oa]|teoric[oa]"
    "|occupation|occupied|blocking|belegung|belegt|sperrzeit|bezetting|occupazione|ocupacion"
)
_ACTUAL = re.compile(
    "actual|observed|recorded|ist|reel(le)?|realisee?|effecti(f|ve)|werkelijke?|gerealiseerde?|reale?|effettiv[oa]"
)
_IN_NAMES = re.compile(r"(?<=\w{3})s?(nummer|nr|name|naam|code|number)$")
_IN_TIMES = re.compile(r"^(soll|plan|belegungs|sperrzeit)(?=\w\w)|(?<=\w{2})s?(zeit|tijd|time)$")
_UNITS = {
    "seconds": re.compile(
        r"[(\[\s_](in )?(s|se[ck]s?|seconds|se[ck]onde[ns]|sekunden|secondi|segundos)\.?[)\]]?$"
    ),
    "minutes": re.compile(r"[(\[\s_](in |en )?(mins?|minute[ns]?|minuti|minutos)\.?[)\]]?$"),
    "hhmm": re.compile(r"[(\[\s_]hhmm[)\]]?$"),
    "h.mm": re.compile(r"[(\[\s_]hh?\.mm[)\]]?$"),
    "": re.compile(r"[(\[\s_]hh?:mm(:ss)?[)\]]?$"),
}


def plain(title: str) -> str:
    title = re.sub(r"[(\[](s|sec|seconds|hh?:mm(:ss)?)[)\]]$", "", title[:100].casefold())
    return "_".join(re.split(r"[\s_-]+", title.strip(" #*:.")))


def own_places(wanted: str, titles: Sequence[str]) -> list[int]:
    """`Train ID` or `start time (s)` stands in for a column where no plain title is just its name."""
    endings = ("time", "s", "seconds") if wanted in _FIRST_TIMES else ("id", "name", "no", "nr", "number")
    longer = [f"{wanted}_{ending}" for ending in endings]
    for spellings in ([wanted], longer, [name.replace("_", "") for name in (wanted, *longer)]):
        if places := [place for place, title in enumerate(titles) if title in spellings]:
            return places
    return []


def other_places(wanted: str, titles: Sequence[str], taken: Iterable[int]) -> list[int]:
    """Where the first of its words stands. Of a name and a number, a train takes the number."""
    keys: list[str | None] = [key_of(title, wanted in _TIMES) for title in titles]
    for place in taken:
        keys[place] = None
    for word in filter(set(keys).__contains__, _keys(wanted)):
        places = [place for place, key in enumerate(keys) if key == word]
        if (
            word in FALSE_FRIENDS
            and titles[places[0]].isascii()
            and not _has_any(titles, FALSE_FRIENDS[word])
        ):
            continue
        if wanted in ("train", "station"):
            return [max(places, key=lambda place: _is_number(titles[place]) == (wanted == "train"))]
        return places
    return []


def means(text: str, wanted: str) -> bool:
    key = key_of(text, wanted in _TIMES)
    return key in _keys(wanted) and not (key in FALSE_FRIENDS and text.isascii())


def is_among(text: str, words: tuple[str, ...]) -> bool:
    return key_of(text, False) in _keys_of(words, False)


def unit_in(title: str) -> str | None:
    """Of the bare numbers in the column."""
    title = title[:100].casefold()
    return next((unit for unit, pattern in _UNITS.items() if unit and pattern.search(title)), None)


@lru_cache(maxsize=2**14)
def key_of(title: str, is_time: bool) -> str:
    """What is left of a title without case, accents, punctuation and the words around the one that counts."""
    title = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title[:100]).casefold()
    for pattern in _UNITS.values() if is_time else ():
        title = pattern.sub("", title)
    words = _words_in(title)
    around, inside = (_AROUND_TIMES, _IN_TIMES) if is_time else (_AROUND_NAMES, _IN_NAMES)
    is_actual = any(map(_ACTUAL.fullmatch, words))
    kept = "".join(word for word in words if not around.fullmatch(word) and not _ACTUAL.fullmatch(word))
    if not kept and is_time and not is_actual and set(words) & set(TIME):
        return TIME[0]
    key = inside.sub("", kept) if kept else "".join(words)
    return "actual" * is_actual + re.sub("([aou])e", r"\1", key)


def _words_in(title: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", title.casefold().replace("\u00ba", " "))
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))


def _keys(wanted: str) -> tuple[str, ...]:
    """A table with one column of times has departures."""
    keys = _keys_of(WORDS.get(wanted, (wanted,)), wanted in _TIMES)
    return (*keys, TIME[0]) if wanted == "departure" else keys


@lru_cache(maxsize=256)
def _keys_of(words: tuple[str, ...], is_time: bool) -> tuple[str, ...]:
    return tuple(key_of(word, is_time) for word in words)


def _has_any(titles: Sequence[str], keys: Iterable[str]) -> bool:
    return not {key_of(title, False) for title in titles}.isdisjoint(keys)


def _is_number(title: str) -> bool:
    words = _words_in(title)
    return any(re.fullmatch(rf"{_NUMBER}|\w+(nummer|nr|number)", word) for word in words)
