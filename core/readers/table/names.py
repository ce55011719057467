"""Column names as sets of ideas, so that `STARTSTATIONNAME` and `Nom de la station de départ` agree."""

import functools
import re

from evenride.core.base.wording import fold

UNKNOWN = "?"
# English, French, Spanish, German, and some Italian and Portuguese; without accents.
_WORDS = {
    "start": "start starts started starting begin beginn from origin orig checkout pickup departure depart "
    "debut origine emprunt sortie retrait inicio inicial origen retiro salida desde unplug desanclaje "
    "von abfahrt ausleihe ausleih anfang ab inizio partenza origem retirada unlock unlocked undock "
    "rent rented",
    "end": "end ends ended ending stop stopped to destination dest return returned dropoff arrival finish "
    "until fin arrivee retour restitution final destino arribo llegada hasta plug anclaje devolucion "
    "ende bis nach ziel ankunft ruckgabe rueckgabe fine arrivo fim chegada lock checkin",
    "station": "station stations kiosk terminal stand estacion cicloestacion stazione estacao standort "
    "haltestelle borne place hub",
    "id": "id ids no nr num nb number numero nummer code codigo kennung identifier identifiant "
    "identificador clave uid key n",
    "name": "name names nom nombre bezeichnung libelle nome title label",
    "short": "short court corto kurz",
    "lat": "lat latitude latitud latitudine breite breitengrad",
    "lon": "lon lng long longitude longitud longitudine lange laenge langengrad laengengrad",
    "x": "x",
    "y": "y",
    "position": "coordinates coordinate coords coordonnees coordenadas koordinaten position geo "
    "geographiques location point",
    "date": "date day fecha dia datum tag jour data",
    "time": "time at timestamp stamp datetime heure horodatage hora zeit uhrzeit zeitpunkt zeitstempel "
    "ora ts when unix epoch readable hour",
    "updated": "updated update actualisation actualizacion aktualisiert poll polled fetched snapshot due",
    "reported": "reported",
    "utc": "utc gmt",
    "duration": "duration duree duracion dauer durata duracao elapsed tiempo",
    "seconds": "s sec secs second seconds secondes segundos sekunden",
    "ms": "ms millis milliseconds",
    "minutes": "min mins minute minutes minutos minuten",
    "hours": "h hours heures horas stunden",
    "trip": "trip ride rental journey trajet course viaje recorrido fahrt fahrten buchung booking",
    "bike": "bike bikes bicycle bicycles vehicle vehicles velo velos bici bicis bicicleta bicicletas "
    "rad rader raeder fahrrad fahrrader fahrraeder",
    "dock": "dock docks rack racks slot slots stands spaces places bornes bornette bornettes emplacements "
    "anclajes bases plazas espacios stellplatz stellplatze stellplaetze platze plaetze",
    "capacity": "capacity capacite capacidad kapazitat kapazitaet capacita capacidade size dpcapacity",
    "count": "count total totals anzahl cantidad",
    "available": "available avail free empty disponible disponibles dispo libre libres frei freie "
    "verfugbar verfugbare verfuegbar verfuegbare",
    "disabled": "disabled broken unavailable defekt defekte averiadas indisponibles",
    "member": "member members membership subscriber subscription passholder membre abonne abonnement "
    "socio abono mitglied casual",
    "user": "user customer rider usager utilisateur client usuario nutzer kunde kunden",
    "type": "type typ tipo category categorie art",
    "installed": "installed installee instalada",
    "service": "service active activa aktiv operational fonctionnement",
    "renting": "renting",
    "returning": "returning",
    "opened": "opened opening open installation install online launch ouverture apertura eroffnung "
    "eroeffnung inbetriebnahme",
    "closed": "closed closing removal removed fermeture cierre schliessung",
    "state": "state status etat estado zustand outage",
    "source": "source",
    "virtual": "virtual",
    "written": "written",
    "": "the of in is as and de du des la le l d del el en der die das local last logical details uncapped "
    "ciclo wgs deg degrees dd decimal now current currently today counted ahora actuales "
    "actuels aktuell jetzt",
}
_IDEAS = {word: idea for idea, words in _WORDS.items() for word in words.split()}


@functools.lru_cache(maxsize=2**14)
def ideas_in(name: str) -> frozenset[str]:
    """The ideas that a column name expresses; `UNKNOWN` stands for any words that are not in the lists."""
    ideas: set[str] = set()
    for token in re.findall(r"[^\W\d_]+", name[:200]):
        parts = _segment(fold(token))
        if parts is None:
            humps = re.findall(r"[A-Z]?[^A-Z]+|[A-Z]+(?![a-z])", token)
            parts = tuple(idea for hump in humps for idea in _segment(fold(hump)) or (UNKNOWN,))
        ideas.update(parts)
    return frozenset(ideas - {""})


def _segment(word: str, whole: bool = True) -> tuple[str, ...] | None:
    """A run-together word as known ones, longest first. Single letters count only when they stand alone."""
    if word in _IDEAS and (whole or len(word) > 1):
        return (_IDEAS[word],)
    if len(word) > 48:
        return None
    for cut in range(len(word) - 2, 1, -1):
        if word[:cut] in _IDEAS and (rest := _segment(word[cut:], whole=False)) is not None:
            return (_IDEAS[word[:cut]], *rest)
    return None
