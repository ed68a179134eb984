"""The words of labels and flags, as `labels.label_key` spells them."""

# ruff: noqa: RUF001


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


BLANK = "?"  # Praat writes an empty cell so.

# A spreadsheet writes TRUE and FALSE in its own language.
TRUE = _words(
    "true wahr vrai verdadero verdadeiro vero waar sant sann sand tosi prawda pravda igaz doğru "
    "adevărat истина істина αληθεσ"
)
FALSE = _words(
    "false falsch faux falso onwaar falskt falsk usann epätosi fałsz nepravda hamis yanliş yanlış "
    "fals ложь хибність ψευδεσ"
)
YES = TRUE | _words(
    "yes y on ja j oui si sí sì sim tak ano igen evet kyllä da да так ναι 是 真 はい 예"
)
NO = FALSE | _words(
    "no n off nein non não nao nee nej nei nie ne nem hayır hayir ei nu нет ні όχι 否 假 偽 いいえ "
    "아니요"
)

SPEECH = TRUE | _words("speech voice talk talking speaking sounding male female 1")
SURELY_SILENCE = _words(
    "silence silent nonspeech nospeech notspeech novoice noenergy "
    "stille stilte silencio silêncio silenzio cisza тишина"
)
SILENCE = SURELY_SILENCE | FALSE | _words("sil quiet pause none nobody inactive")
NOISE = _words("noise music background")  # no speech, but they may have a true direction
SURELY_SELF = _words("self wearer ownvoice ownspeech selfspeech")
SELF = SURELY_SELF | _words("own ego")
PERHAPS_SELF = _words("robot me tts loudspeaker")
