"""The days of the week in several languages, rewritten as OpenStreetMap has them."""

import re

from detour.core.text import fold

DAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")

# From Monday on, and then the words for "to". The first two or more letters of a day will do.
_NAMES = {
    "en": "monday tuesday wednesday thursday friday saturday sunday to through thru until till by",
    "de": "montag dienstag mittwoch donnerstag freitag samstag sonntag bis",
    "fr": "lundi mardi mercredi jeudi vendredi samedi dimanche a au",
    "es": "lunes martes miercoles jueves viernes sabado domingo a al hasta",
    "it": "lunedi martedi mercoledi giovedi venerdi sabato domenica a al alla",
    "pt": "segunda terca quarta quinta sexta sabado domingo a ate",
    "nl": "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag tot tm",
    "sv": "måndag tisdag onsdag torsdag fredag lördag söndag till",
    "da": "mandag tirsdag onsdag torsdag fredag lørdag søndag til",
    "fi": "maanantai tiistai keskiviikko torstai perjantai lauantai sunnuntai",
    "pl": "poniedziałek wtorek środa czwartek piątek sobota niedziela do",
    "cs": "pondělí úterý středa čtvrtek pátek sobota neděle až",
    "ru": "понедельник вторник среда четверг пятница суббота воскресенье по",
}
_CONTRACTIONS = {
    "en": "m - weds - f - -",
    "es": "l m x j v s d",
    "pl": "pn - - - pt sb nd",
    "ru": "пн - - чт пт сб вс",
}
# Scripts without spaces: a pattern, and its letters from Monday on. Chinese has two for Sunday.
_UNSPACED = {
    r"(?:星期|禮拜|礼拜|周|週)([一二三四五六日天])": "一二三四五六日天",
    r"(?<![\d毎每平休全終祝])([月火水木金土日])(?:曜日?)?": "月火水木金土日",
    r"(?<![\d매평])([월화수목금토일])(?:요일)?": "월화수목금토일",
}
_GROUPS = {
    "<Mo>-<Su>": r"daily|(?:any|every|each) ?day|all (?:days|week)|7 days(?: a week)?|t[äa]glich"
    r"|tgl|jede[nr] tag|beliebig|egal|tous les jours|todos los d[ií]as|cualquier d[ií]a"
    r"|always|immer|toujours|siempre|sempre|altijd|24 ?h(?:ou)?rs|rund um die uhr"
    r"|tutti i giorni|todos os dias|dagelijks|elke dag|毎日|每天|每日|매일",
    "<Mo>-<Fr>": r"(?:any )?(?:week|work(?:ing)?|business) ?days?|werktags?|wochentags?|en semaine"
    r"|(?:d[ií]as )?laborables|entre semana|feriali|dias [úu]teis|werkdagen|平日|工作日|평일",
    "<Sa>-<Su>": r"week-?ends?|wochenenden?|fin(?:es)? de semana|fi[mn]s? de semana|[周週]末|주말",
    "<PH>": r"PH|(?:public |bank )?holidays?|feiertag(?:s|en?)?|jours f[ée]ri[ée]s|festiv[oi]s?",
}
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_SEASON = re.compile(rf"\b{_MONTH} ?(?:-|to) ?{_MONTH}", re.I)
_WORD = re.compile(r"<\w+>|(?<![\w:.])[^\W\d]+\.?")

LANGUAGES = tuple(_NAMES)


def mark_days(text: str, language: str) -> str:
    """Return "<Tu>-<Su> 10-18" for "Tuesday to Sunday 10-18". Months, as in Apr-Oct, likewise."""
    text = re.sub(r"(?i)-feira", "", text).replace("t/m", "tm")
    for days, words in _GROUPS.items():
        text = re.sub(rf"(?i)(?<![a-z<])(?:{words})(?![a-z])\.?", f" {days} ", text)
    if not text.isascii():
        for pattern, letters in _UNSPACED.items():
            for letter in set(re.findall(pattern, text)):
                of_this_day = re.sub(r"\(\[.*?\]\)", letter, pattern)
                text = re.sub(of_this_day, f" <{DAYS[min(letters.index(letter), 6)]}> ", text)
    text = _SEASON.sub(lambda months: f"<{months[1].title()}>-<{months[2].title()}>", text)
    text = _WORD.sub(lambda word: _mark_word(word[0], language), text)
    to = "|".join([*_NAMES[language].split()[7:], "à", "até", "至", "到", "から"])
    text = re.sub(rf"(?i)(?<=>) ?(?:-+|~|〜|\.\.+|{to}) ?(?=<)", "-", " ".join(text.split()))
    return re.sub(rf"(?i)^(?:{to}) (?=<\w\w>$)", "<Mo>-", text)  # as in "by Wednesday"


def _mark_word(word: str, language: str) -> str:
    """Return the mark of the day that a word names, or else the word."""
    key, names = fold(word), [fold(name) for name in _NAMES[language].split()]
    if word.startswith("<") or key in names[7:]:
        return word
    contractions = _CONTRACTIONS.get(language, "- " * 7).split()
    for day, name, contraction in zip(DAYS, names[:7], contractions, strict=True):
        if key == contraction or (len(key) > 1 and f"{name}s".startswith(key)):
            return f"<{day}>"
    return word
