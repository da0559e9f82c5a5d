"""The words with which held mail is confirmed or discarded. Each counts in every language."""

CONFIRM = {"en": "CONFIRM", "fr": "CONFIRMER", "es": "CONFIRMAR"}
DISCARD = {"en": "DISCARD", "fr": "ANNULER", "es": "ANULAR"}
# True confirms, and False discards.
ANSWERS = {
    **dict.fromkeys([*CONFIRM.values(), "I CONFIRM", "JE CONFIRME", "CONFIRMO"], True),
    **dict.fromkeys(DISCARD.values(), False),
}
