"""Guesses the legacy encoding of text that is not UTF-8.

charset-normalizer says which encodings can hold the bytes, and how orderly the text is in each.
It is made for prose, and often cannot tell them apart on a short list of names. Its verdict is
therefore combined with a measure of how usual the decoded characters are in their language.
"""

import re
from collections.abc import Callable
from functools import partial
from itertools import islice
from statistics import fmean
from typing import NamedTuple

_SAMPLE_LINES = 300
_FEWEST_HIGH_BYTES = 4
_LOWEST_SCORE = 0.6
_LEAD_OVER_WESTERN = 0.1
_CLOSE_SCORE = 0.08
_WORD = re.compile(r"(?:[^\W\d_]|[^\x00-\x7f])+")
_CUBIC_UNIT = re.compile("[a-z]?m³")
# Czech, Polish and Croatian read as Windows-1252 give letters in places where no Western language
# has them, as in Dvoøák, Èech, Nìmec, Gdañsk, Pawe³ and Petroviæ.
_MISPLACED = re.compile(
    r"[øØ][áí]|[èÈ][aoáí]|Èe|[áí][èø]|[bdmnptvBDMNPTV]ì(?!ch)[bcdjklmnprstvzšžø]|ùv\b"
    r"|[šžŠŽ][a-z]*[øìèù]|[øìèùØÈ][a-z]*[šž]|[a-z]ñ(?:sk|cz)|(?:[ou]|zna)ñ\b|[vcknl]iæ\b|œ[æcw]|Œw"
    r"|[a-zA-Z]³[aeouyóê¹][a-z]|[aeiouy]³(?:\b|[a-z])|[a-zA-Z]¹[a-z]|[a-z]¿[a-z]|£[aeouóê][a-z]"
)
_ONLY_WESTERN = re.compile("(?i)[àåãõûþ]|ñ[aeiouáéíóú]")
_FREQUENT_HANGUL = frozenset(
    "가각간갈감강개거건검게겨결경계고곡공과관광교구국군권귀규균그근글금기길김나난날남내너네노"
    "논누는늘능니다단달담당대더덕데도독동두드들등디라란람랑래량러레려력련렬령로록롯료룡루류"
    "률르른를름릉리린림마만말망매맹머메면명모목무문물미민바박반발방배백버범법베변별병보복본"
    "봉부북분불브비빈사산삼상새생서석선설섭성세소속손송수숙순술숭스슬습승시식신실심아악안암"
    "애야약양어언엄업에엔여역연열염엽영예오옥온와완왕외요용우욱운울웅원월위유육윤율으은을음"
    "의이익인일임입자작잠장재저적전점정제조종주준중지직진찬창채책처천철청체초최추춘출충치카"
    "코크타탁태택터테토통트티파판팀평포표풍프피필하학한할함합항해행허헌혁현협형혜호홍화환황"
    "회효후훈휘흥희"
)
_FREQUENT_JAPANESE = frozenset(
    "田中山川藤佐木井村本野小大高橋松原島林岡崎谷吉石宮渡辺伊加鈴森池清水斎長近後前上下東西南北"
    "京都阪名古屋横浜神戸福札幌仙台広新宿渋品子郎太一美花健部会社学駅市区町県"
)
_FREQUENT_CHINESE = frozenset(
    "王李张刘陈杨黄赵吴周徐孙马朱胡郭何高林罗郑梁谢宋唐许韩冯邓曹彭曾伟芳娜敏静丽强磊军洋勇杰"
    "明华平小大中国北京上海广州深圳天津南东西山江武汉成都重庆安公司学市省人民三四五文建红玉"
)


class Guess(NamedTuple):
    """An encoding in which the bytes look like real text."""

    encoding: str
    score: float
    """Near 1 if nearly all of its characters are usual ones."""
    rivals: list[str]
    """Other encodings that fit almost as well."""


def guess_encoding(data: bytes) -> Guess | None:
    """The best encoding, or None unless it fits clearly better than Windows-1252."""
    lines = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, _SAMPLE_LINES))
    return _guess_by_score(data, sample) or _as_central_european(data, sample)


def _as_central_european(data: bytes, sample: bytes) -> Guess | None:
    text = sample[: 2**16].decode("cp1252", "replace")
    if _MISPLACED.search(text) and not _ONLY_WESTERN.search(text) and _holds(data, "cp1250"):
        return Guess("cp1250", _LOWEST_SCORE, ["cp1252"])
    return None


def _guess_by_score(data: bytes, sample: bytes) -> Guess | None:
    if sum(byte > 0x7F for byte in sample[: 2**20]) < _FEWEST_HIGH_BYTES:
        return None
    to_beat = _score(sample.decode("cp1252", "replace"), _western) + _LEAD_OVER_WESTERN
    if to_beat > 1:
        return _as_turkish(sample)
    scores = _score_encodings(sample)
    ranked = [name for name in sorted(scores, key=lambda name: -scores[name]) if _holds(data, name)]
    if not ranked or (best := scores[ranked[0]]) < max(to_beat, _LOWEST_SCORE):
        return None
    text = sample.decode(ranked[0])
    close = [name for name in ranked if scores[name] > best - _CLOSE_SCORE]
    return Guess(ranked[0], best, [name for name in close if sample.decode(name) != text])


def _score_encodings(sample: bytes) -> dict[str, float]:
    from charset_normalizer import from_bytes  # noqa: PLC0415  # Few files need it.

    scores = {}
    for name, rate in _RATERS.items():
        # Each is tried alone, because the library stops at the first encoding that satisfies it.
        matches = from_bytes(sample, cp_isolation=[name], threshold=10, preemptive_behaviour=False)
        if (match := matches.best()) is not None and _holds(sample, name):
            usual = _score(sample.decode(name), rate)
            scores[name] = usual - 0.1 * min(match.chaos, 1) + 0.05 * match.coherence
    return scores


def _holds(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _as_turkish(sample: bytes) -> Guess | None:
    """Turkish letters look like Icelandic ones, but Icelandic also has many accented vowels."""
    text = sample.decode("cp1252", "replace").lower()
    turkish = re.search("[ðþ]", text) and (re.search("[çü]", text) or text.count("ý") > 1)
    if turkish and not re.search("[áéíóúæøàãäåèêñß]", text) and _holds(sample, "cp1254"):
        return Guess("cp1254", _LOWEST_SCORE, ["cp1252"])
    return None


def _score(text: str, rate: Callable[[str, int], float]) -> float:
    """The mean rating of the characters outside ASCII. `rate` gets a word and a place in it."""
    words = (word[:40] for word in islice(_WORD.findall(text), 5000))
    ratings = [
        rate(word, place) for word in words for place, char in enumerate(word) if not char.isascii()
    ]
    return fmean(ratings or [0])


def _western(word: str, place: int) -> float:
    """Western text has accented letters among plain ones, and symbols only one at a time."""
    char, before, after = word[place], word[:place][-1:], word[place + 1 : place + 2]
    if char.isalpha() and char not in "ƒˆªºµ":
        plain = sum(map(str.isascii, word))
        if char.isupper() and before.islower():
            return 0
        if len(word) == 1 or 3 * plain >= len(word):
            return 1
        return 0.8 * bool(re.fullmatch("(?i)[a-zåäæéðíóöøüþ]{2,4}", word))  # As in "Þóð" or "ÅÄÖ".
    if _CUBIC_UNIT.fullmatch(word):
        return 1
    if char in "\u2019\xb4·\u2013\u2014\xa0\xad®™":
        return float(before.isascii() or after.isascii())
    if not (before + after).isascii():
        return 0.5 * (char in "«»“”„\u2018¿¡…")
    if char in "£¥³¹¿¯":  # These are the bytes of Polish letters.
        return float(not (before or after) or (char == "¿" and not before))
    return float(not (before and after) and char != "\ufffd")


def _central_european(word: str, place: int) -> float:
    """Polish and Slovak are known by their letters where Windows-1252 has symbols."""
    if re.search("ń[aeiou]", word):  # This is a Spanish ñ.
        return 0
    if re.search("[ąłśźżťľ]", word.lower()) and re.search("[a-zA-Z]", word) and len(word) > 2:
        return 0.95 * (word.istitle() or word.islower() or word.isupper())
    return 0.95 * _western(word, place) if word[place].isalpha() else 0


def _alphabet(letters: str, frequent: str, impossible: str, word: str, place: int) -> float:
    """Rate a letter of an alphabet other than Latin. `impossible` matches a misspelt word."""
    word, char = word.strip("«»“”№\xa0\u2013\u2014"), word[place]
    if not re.fullmatch(f"[{letters}\xa0\u2013\u2019]+", word) or re.search(impossible, word):
        return 0
    if word.istitle():
        shape = 1.0
    elif word.lower() == word.upper():  # The alphabet has no capitals.
        shape = 0.95
    else:
        shape = 0.92 if word.islower() else 0.85 * word.isupper()
    return shape * (1 if char.lower() in frequent else 0.65)


def _ideograph(
    encoding: str, everyday: tuple[int, int], frequent: frozenset[str], word: str, place: int
) -> float:
    """National standards put the characters of everyday use into one range of codes."""
    char = word[place]
    code = int.from_bytes(char.encode(encoding, "ignore"))
    if char in frequent:
        return 1
    if frequent is _FREQUENT_JAPANESE and "\u3041" <= char <= "\u30fc":  # Kana.
        return 1
    if "\uff66" <= char <= "\uff9f" or char in "\u3000、。々・\uff08\uff09":
        return 0.62  # Narrow kana and punctuation.
    if everyday[0] <= code <= everyday[1]:
        return 0.65 if frequent is _FREQUENT_HANGUL else 0.85
    return 0.2 * char.isalpha()


_CYRILLIC = partial(
    _alphabet,
    "\u0400-\u0491",
    "оеаинтсрвлкмдпуяьігб",
    "(?i)^[ьъы]|^[^аеёиоуыэюяіїєъ]{4,}$|[аеиоуыэюя][ьы]|[бвгджзклмнпрстфхцчшщ]й",
)
_CHINESE = partial(_ideograph, "gb2312", (0xB0A1, 0xD7F9), _FREQUENT_CHINESE)
_JAPANESE = partial(_ideograph, "euc_jp", (0xB0A1, 0xCFD3), _FREQUENT_JAPANESE)
_RATERS: dict[str, Callable[[str, int], float]] = {
    "cp1251": _CYRILLIC,
    "koi8_r": _CYRILLIC,
    "cp866": _CYRILLIC,
    "gbk": _CHINESE,
    "gb18030": _CHINESE,
    "cp932": _JAPANESE,
    "euc_jp": _JAPANESE,
    "cp949": partial(_ideograph, "euc_kr", (0xB0A1, 0xC8FE), _FREQUENT_HANGUL),
    "cp950": partial(_ideograph, "big5", (0xA440, 0xC67E), _FREQUENT_CHINESE),
    "cp1250": _central_european,
    "cp1253": partial(
        _alphabet, "\u0386-\u03ce", "αοιετνηρσςκπμλυάέίόή", "ς.|σ$|[άέήίόύώ].*[άέήίόύώ]"
    ),
    "cp1255": partial(_alphabet, "\u05d0-\u05ea", "יוהלארתבמשנםדן", "[ךםןףץ].|[כמנצ]$"),
    "cp1256": partial(_alphabet, "\u0621-\u06d2", "اليمونرتبةدعسهحف", "[ةى]."),
    "cp874": partial(
        _alphabet,
        "\u0e01-\u0e4e",
        "านรอกเงมยลวดทสตะปบคหแพชจ\u0e31\u0e34\u0e35\u0e38\u0e48\u0e49",
        "^[\u0e30-\u0e3a\u0e47-\u0e4e]|[\u0e40-\u0e44]([^\u0e01-\u0e2e]|$)",
    ),
}
"""The encodings that are considered. Of two with the same score, the earlier one is chosen."""
