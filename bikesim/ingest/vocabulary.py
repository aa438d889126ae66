"""What the words in a column's name mean, in the languages that operators publish in."""

import functools
import re
import unicodedata

UNKNOWN = "?"
_MEANINGS = {
    "start": """start started starting strt begin from origin orig departure depart departed
        checkout pickup unlock rent rental source inicio origen origem retiro retirada salida
        desenganche partida debut partenza inizio prelievo abfahrt ausleihe von beginn vertrek fra
        lahto wynajmu 대여 借車 借车 起点 貸出""",
    "end": """end ended ending stop stopped to until destination dest arrival arrive arrived return
        returned checkin dropoff lock finish fin final fim destino arribo llegada enganche
        devolucion devolucao arrivee retour arrivo fine riconsegna ankunft ruckgabe ende ziel bis
        nach aankomst eind slutt til paluu zwrotu 반납 還車 还车 终点 返却""",
    "station": """station stations statn stn kiosk hub emplacement estacion cicloestacion estacao
        stazione stasjon asema stacja stacji location place site 대여소 場站 站點 站点 站""",
    "id": """id ids number num no nr code pk terminal terminalname uid key numero numer nro codigo
        nummer sno 번호 代號 編號 编号""",
    "name": "name nom nombre nome naam navn namn nimi nazwa title label sna 명 名稱 名称 名",
    "lat": "lat latitude latitud latitudine breitengrad breite y 위도 緯度 纬度",
    "lon": "lon lng long longitude longitud longitudine langengrad lange x 경도 經度 经度",
    "point": "geolocation coordinates coords coordonnees position geo point",
    "date": "date day fecha data datum dato dia jour paiva 일자 日期",
    "time": """time times datetime timestamp ts at hora heure ora zeit uhrzeit tijd tid aika czas
        일시 時間 时间 日時""",
    "duration": "duration duracion duracao duree durata dauer kesto 이용시간",
    "ms": "ms millis milliseconds",
    "seconds": "s sec secs seconds segundos 초",
    "minutes": "min mins minutes minutos 분",
    "utc": "utc gmt",
    "docks": """docks dock docking capacity dpcapacity dockcount slots racks stands spaces capacite
        capacidad capacidade capacita kapazitat kapasiteet kapasitet anclajes rack bases bornettes
        stellplatze plazas tot 거치대""",
    "zone": """zone municipality district borough neighborhood neighbourhood region area ward city
        town arrondissement commune barrio distrito alcaldia bairro bezirk stadtteil bydel kaupunki
        sarea 자치구""",
    "bike": """bike bikes bicycle vehicle device bici bicicleta bicicletta velo fahrrad rad fiets
        sykkel cykel pyora rower roweru 자전거 自行車 自行车 自転車""",
    # Of something other than a trip's end or a station, or not what a station holds at most.
    "other": """user member plan type zip postal description address available
        empty free disabled nearby priority elevation altitude alt height length width year age
        floor population council""",
    "": """trip ride journey of the de del la du di da do local logical ciclo viaje recorrido total
        nb count wgs84 wgs 84 deg dd epoch unix""",
}
_WORDS = {word: meaning for meaning, words in _MEANINGS.items() for word in words.split()}
_LONGEST = max(map(len, _WORDS))


def folded(text: str) -> str:
    """Text in small letters without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


@functools.lru_cache(maxsize=50_000)
def plain_name(name: str) -> str:
    """A name without what retyping changes: case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, folded(name))) or name


@functools.lru_cache(maxsize=4096)
def meanings(name: str) -> tuple[str, ...]:
    """The meaning of each word in a column's name, however the words are joined."""
    found: list[str] = []
    # Latin letters within another script are a word of their own, as in 대여소ID.
    for token in re.findall(r"[^\W_\u1100-\uffff]+|[^\W_\x00-\u10ff]+", name[:100]):
        if (words := _split(folded(token))) is not None:
            found += words
        else:
            for part in re.split(r"(?<=[a-z])(?=[A-Z])", token):
                found += _split(folded(part)) or [UNKNOWN]
    return tuple(meaning for meaning in found if meaning)


def _split(token: str) -> list[str] | None:
    """The meanings of the fewest known words that spell the token."""
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(token) + 1):
        ways = [
            [*best[start], _WORDS[word]]
            for start in range(max(0, end - _LONGEST), end)
            if start in best and (word := token[start:end]) in _WORDS
            if len(word) > 1 or word == token or not word.isascii()
        ]
        if ways:
            best[end] = min(ways, key=len)
    return best.get(len(token))
