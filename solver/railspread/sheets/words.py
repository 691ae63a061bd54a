"""What planners call each column, in English, German, French, Dutch, Italian and Spanish.

Of two words in a header, the one that comes first here is read. Case, accents, punctuation and the words
that `titles` takes off, such as `time` and `number`, do not count.
"""

from __future__ import annotations


def _words(*languages: str) -> tuple[str, ...]:
    return tuple(word.strip() for language in languages for word in language.split(","))


_ARRIVAL = _words(
    "arrival, arrive, arrives, arriving, arr, arrv, wta",
    "ankunft, ank, an",
    "arrivée",
    "aankomst, aank",
    "arrivo",
    "llegada, lleg",
)
_DEPARTURE = _words(
    "departure, depart, departs, departing, dep, dept, dpt, wtd",
    "abfahrt, abf, ab",
    "départ",
    "vertrek, vertr",
    "partenza, part",
    "salida, sal",
)
_PLATFORM = _words(
    "platform, plat, plt, pl, pf, track",
    "gleis, bahnhofsgleis, bahnsteiggleis, gl, bahnsteig, bstg",
    "voie, quai",
    "spoor, sp, perron",
    "binario, bin",
    "vía, andén",
)
_TRAIN = _words(
    "train, headcode, train reporting, reporting, signal, tid, trn, uid",
    "zug, zugfahrt, znr",
    "trein",
    "treno",
    "tren",
    "trip, service, fahrt, circulation, sillon, marche, course, rit, corsa, circulación, servicio",
)

WORDS = {
    "train": _TRAIN,
    "station": _words(
        "station, location, timing point, tiploc, crs, calling point, stop, place",
        "bahnhof, betriebsstelle, haltestelle, betriebspunkt, halt, bhf, bf, bst, ort, ds100, ril100",
        "gare, arrêt, point remarquable, lieu",
        "dienstregelpunt, drp, halte, locatie, plaats",
        "stazione, località, località servizio, fermata",
        "estación, parada, dependencia",
    ),
    "arrival": (*_ARRIVAL, *_words("public arrival, public arr, pta, a, ll")),
    "departure": (*_DEPARTURE, *_words("public departure, public dep, ptd, d, v, p, s")),
    "passing": _words(
        "pass, passing, wtp", "durchfahrt, durch, df", "passage", "doorkomst", "transito", "paso"
    ),
    "actual_arrival": tuple(f"actual {word}" for word in _ARRIVAL),
    "actual_departure": tuple(f"actual {word}" for word in _DEPARTURE),
    "platform": _PLATFORM,
    "line_track": _words(
        "line track, running line",
        "streckengleis",
        "voie ligne",
        "baanvakspoor",
        "binario linea",
        "vía línea",
    ),
    "line": _words("line, linie, ligne, lijn, treinserie, linea"),
    "series": ("series",),
    "passengers": _words(
        "passengers, pax",
        "reisende, fahrgäste, passagiere",
        "voyageurs, passagers",
        "reizigers, passagiers",
        "passeggeri, viaggiatori",
        "viajeros, pasajeros",
    ),
    "km": _words("km, kilometre, kilometres, kilometer, kilometers, pk, chilometro, kilómetro"),
    "date": _words("date, service date, datum, betriebstag, data, fecha"),
    "resource": (
        *_words(
            "resource, block, block section, section, track section, track circuit, berth, element",
            "ressource, abschnitt, blockabschnitt, gleisabschnitt, fahrwegelement",
            "canton, zone, tronçon",
            "blok, sectie",
            "risorsa, sezione, sezione blocco, blocco",
            "recurso, tramo, sección",
        ),
        *_PLATFORM,
    ),
    "start": (
        *_words("start, begin, beginn, anfang, début, aanvang, inizio, inicio, comienzo"),
        *_ARRIVAL,
        *_words("from, entry, in, von, einfahrt, de, entrée, van, vanaf, da, dalle, desde"),
    ),
    "end": (
        *_words("end, finish, ende, fin, eind, einde, fine, final"),
        *_DEPARTURE,
        *_words("to, until, till, exit, out, stop, bis, ausfahrt, à, sortie, tot, alle, hasta"),
    ),
    "route": _words("route, fahrweg, fahrstraße, itinéraire, rijweg, itinerario"),
    "weight": _words("weight, gewichtung, pondération, weging"),
    "pinned": _words(
        "pinned, fixed, fix, pin, locked, frozen",
        "fest, fixiert",
        "fixe, figé",
        "vast",
        "fisso, fissato, bloccato",
        "fijo, fijado",
    ),
    "route_pinned": _words("route pinned, route fixed, fixed route, fahrweg fest"),
    "pinned_resource": _words("pinned resource, fixed resource"),
    "max_shift": _words(
        "max shift, maximum shift, max verschiebung, décalage max, max verschuiving, spostamento max",
        "desplazamiento max",
    ),
    "earliest": _words("earliest, frühestens, au plus tôt, vroegst, al più presto, más temprano"),
    "latest": _words("latest, spätestens, au plus tard, laatst, al più tardi, más tarde"),
    "from_train": _words(
        "from train, von zug, zubringer, du train, van trein, da treno, desde tren, from, von"
    ),
    "to_train": _words("to train, nach zug, abbringer, au train, naar trein, a treno, a tren, to, nach"),
    "min_gap": _words("min gap, minimum gap, mindestzeit, mindestabstand"),
    "max_gap": _words("max gap, maximum gap, höchstzeit, höchstabstand"),
    "kind": ("kind",),
    "from_point": ("from point",),
    "to_point": ("to point",),
    "shared_resources": ("shared resources",),
    "from": _words("from, von, de, van, da, desde"),
    "to": _words("to, nach, bis, à, vers, naar, hasta"),
    "tracks": _words("tracks, gleise, voies, sporen, binari, vías"),
    "headway": _words("headway, zugfolgezeit, espacement, opvolgtijd, distanziamento"),
    "alternatives": _words("alternatives, alternativen, alternatieven, alternative, alternativas"),
    "delay": _words("delay, lateness, late, verspätung, retard, vertraging, ritardo, retraso"),
}

NUMBER = _words("no, nr, n°, number, nummer, numéro")
TIME = _words("time, zeit, uhrzeit, heure, horaire, tijd, ora, orario, hora, horario")
"""The one column of times in a table that has no other."""

FALSE_FRIENDS = {"via": ("tren", "estacion"), "data": ("treno", "stazione")}
"""Each has another meaning elsewhere, and counts only in a header that has one of these words."""

DISTANCE = _words("km, pk, miles, mileage, distance")
BESIDE_TRAINS = DISTANCE + _words(
    "from, to, via, origin, destination, forms, formed by, days, days run, notes, operator, type, category",
    "orig dep time, orig loc, timing load, dates of operation, operating characteristics",
    "duration, journey time",
    "von, nach, gattung, zuggattung, zugart, verkehrstage, hinweise, bemerkungen, dauer, fahrzeit, anschluss",
    "origine, provenance, jours, durée",
    "van, naar, rijdt op, reistijd, treinsoort",
    "provenienza, destinazione, note, categoria, durata",
    "origen, destino, procedencia, días, observaciones, duración, tipo",
)
"""The rows and columns of a wall timetable that are neither a station nor a train."""
