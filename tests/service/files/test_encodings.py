"""Small files in legacy encodings."""

# ruff: noqa: RUF001

import pytest

from service.files.source import FileError
from tests.support.files import read, said

FOREIGN = [
    ("cp1251", "Юля Женя"),
    ("cp1251", "Москва Тверь Казань"),
    ("cp1251", "МОСКВА ТВЕРЬ КАЗАНЬ"),
    ("cp1251", "Київ Львів Одеса"),
    ("koi8_r", "Анна Борис Вера"),
    ("cp866", "Анна Борис Вера"),
    ("gbk", "张伟 王芳 李娜 刘洋"),
    ("gbk", "北京 上海"),
    ("gbk", "曹操 刘备 孙权 诸葛亮"),
    ("big5", "張偉 王芳 陳志明"),
    ("shift_jis", "田中 佐藤 鈴木"),
    ("shift_jis", "さくら タロウ"),
    ("euc_jp", "田中 佐藤 鈴木 高橋"),
    ("euc_kr", "김민수 이영희 박지훈"),
    ("euc_kr", "서울 부산"),
    ("cp1250", "Łódź Kraków Gdańsk Wrocław"),
    ("cp1250", "Dvořák Novák"),
    ("cp1250", "Jiří Petr"),
    ("cp1250", "Němec Černý Svoboda"),
    ("cp1250", "Paweł Anna"),
    ("cp1250", "Poznań Gdańsk"),
    ("cp1250", "Petrović Horvat"),
    ("cp1253", "Αθήνα Πάτρα Βόλος"),
    ("cp1254", "İstanbul Muğla Eskişehir Şanlıurfa"),
    ("cp1255", "אברהם שרה יצחק מרים"),
    ("cp1256", "محمد أحمد فاطمة"),
    ("cp874", "สมชาย กรุงเทพ เชียงใหม่"),
]
WESTERN = [
    "São Zürich Málaga Besançon",
    "José Zoë",
    "Søren Bjørn Sørvágur Næstved",
    "Genève Hélène Liège Škoda",
    "Forlì Niccolò Cantù così",
    "Muñoz Iñaki m³/h note¹",
    "Þórður Guðrún Sigríður",
    "Hämeenlinna Jyväskylä Ääne Öö",
    "MÜLLER GRÖßE ÅSA ÉLÈVE",
    "O\u2019Brien “Bo” €5 £7 25°C m² n°1",
    "À É Ö Ü",
    "ÄÖÜ Šimon",
    "Île m³ 1ª Œuvre",
    "Conceição João Gonçalves ¿Qué? Nº1 cœur",
]


def as_path(names):
    return "from;to\r\n" + "".join(f"{names[0]};{name}\r\n" for name in names[1:])


@pytest.mark.parametrize(("encoding", "names"), FOREIGN, ids=[name for name, _ in FOREIGN])
def test_names_in_a_legacy_encoding_are_read_as_written(encoding, names):
    graph = read(as_path(names.split()).encode(encoding))
    assert [graph.sources[0], *graph.targets] == names.split()
    assert "was assumed, which gives" in graph.notes[0]


@pytest.mark.parametrize("names", WESTERN)
def test_western_names_stay_windows_1252(names):
    graph = read(as_path(names.split()).encode("cp1252"))
    assert [graph.sources[0], *graph.targets] == names.split()
    assert "Windows-1252 was assumed" in said(graph)


def test_a_few_names_are_found_among_many_plain_lines():
    data = "a,b\n" * 5000 + "Москва,Тверь\n"
    assert read(data.encode("cp1251")).targets[-1] == "Тверь"


@pytest.mark.parametrize("names", [names for _, names in FOREIGN[:15]])
def test_a_stray_byte_does_not_turn_utf8_into_another_encoding(names):
    with pytest.raises(FileError, match="not valid UTF-8"):
        read(as_path(names.split()).encode() + b"caf\xe9s;x\r\n")
