import pytest

from bikesim.files.text import UnknownEncodingError, text_from_bytes

RUSSIAN = "Речной вокзал;Парк Победы;улица Мира, 5;Театральная площадь;Северный рынок"
NAMES = {
    "cp1252": "Hôtel de Ville;Große Straße;Plaça d'Espanya;Århus – Nørre;Þórsgata ýtri;£5 Café",  # noqa: RUF001
    "cp949": "시청역 앞;여의나루역;뚝섬유원지;마곡나루역",
    "cp932": "東京駅前;さくら公園;市役所北口;中央図書館;みなとタワー",
    "euc_jp": "東京駅前;さくら公園;市役所北口;中央図書館;みなとタワー",
    "gb18030": "人民广场;火车站东口;市图书馆;中山公园;体育中心",
    "cp950": "市政府站;中山公園;台北車站;國父紀念館;信義廣場",
    **dict.fromkeys(["cp1251", "koi8_r", "cp866"], RUSSIAN),
}
UNSETTLED = {
    "cp1250": "Dworzec Główny;Plac Bolesława;Most Śląski;Łąkowa",
    "cp1254": "Kadıköy Rıhtım;Bostancı Sahil;Beşiktaş",  # noqa: RUF001
    "cp1253": "Πλατεία Συντάγματος;Λιμάνι;Δημαρχείο;Νέα Παραλία",
    "cp949": "마곡나루",
}


def lines(names):
    return "".join(f"{n},{name},45.5\n" for n, name in enumerate(names.split(";")))


@pytest.mark.parametrize("page", NAMES)
def test_a_code_page_is_recognised(page):
    text = "id,name,lat\n" * 9000 + lines(NAMES[page])
    assert text_from_bytes(text.encode(page), "list") == text


@pytest.mark.parametrize("page", UNSETTLED)
def test_one_in_doubt_is_asked_for_with_a_guess_that_works(page):
    text = lines(UNSETTLED[page])
    with pytest.raises(UnknownEncodingError, match=r"list, line [12]") as refusal:
        text_from_bytes(text.encode(page), "list")
    assert text_from_bytes(text.encode(page), "list", refusal.value.likely) == text


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", "Náměstí Míru;Karlovo náměstí;Hlavní nádraží;Anděl;Vršovice"),
        ("cp1250", "NÁMĚSTÍ MÍRU;ANDĚL;VRŠOVICE;TŘEBÍČ"),
        ("cp1250", "Dębniki;Gdańska;Plac Wolności;Kraków"),
        ("cp1250", "Széll Kálmán tér;Petőfi híd;Fővám tér;Műegyetem"),
        ("cp1250", "Trg bana Jelačića;Črnomerec;Držićeva"),
        ("cp1250", "Piaţa Romană;Ştefan cel Mare;Grozăveşti"),
        ("cp1254", "Beşiktaş;Üsküdar;Bağdat Caddesi;Çengelköy"),
        ("cp1257", "Žvėrynas;Šnipiškės;Rotušės aikštė"),
        ("cp1257", "Brīvības iela;Ķīpsala;Āgenskalns;Mežaparks"),
    ],
)
def test_names_that_would_pass_for_western_with_wrong_accents_are_asked_for(page, names):
    with pytest.raises(UnknownEncodingError, match="list, line 1") as refusal:
        text_from_bytes(lines(names).encode(page), "list")
    assert refusal.value.likely == page


@pytest.mark.parametrize(
    "names",
    [
        "Métro Côte-Vertu;Parc Père-Marquette;Sacré-Cœur;3ème Avenue;Île Notre-Dame;Où",
        "Università;Caffè Niccolò;Forlì;Gesù",
        "Nørrebro;Søerne;Rådhuspladsen;Islands Brygge Æ",
        "Peñagrande;Plaza de España, Nº 5;Mª Guerrero;Ópera",
        "São João;Praça Camões;Campanhã",
        "Plaça Lluís Companys;Gràcia;València;Sant Andreu, 1ª",
        "Südkreuz;Schloßplatz;Café Crème;Škoda Arena",
        "Peña Blvd;Café Row;Frère Park;Tank, 5 m³",
        "Bärenplatz;Genève",
        "Crème",
    ],
)
def test_western_names_are_not_asked_for(names):
    assert text_from_bytes(lines(names).encode("cp1252"), "list") == lines(names)


def test_czech_names_in_utf8_say_nothing_of_the_western_line_beside_them():
    czech, french = lines("Náměstí Míru;Anděl;Třebíč"), lines("Père Lachaise")
    assert text_from_bytes(czech.encode() + french.encode("cp1252"), "list") == czech + french


def test_a_named_code_page_leaves_another_file_in_utf8_alone():
    assert text_from_bytes(RUSSIAN.encode(), "list", "cp1251") == RUSSIAN
