"""Why the portal refuses a request. A page says it in the reader's language, and the API in English."""

from intake.language import Phrase

LOG_IN = Phrase("Log in with your ITU symbol and your password.")
WRONG_LOGIN = Phrase("Wrong symbol or password.")
WRONG_PAGE_LOGIN = Phrase("Wrong login or password.")
NO_SHARED_PASSWORD = Phrase(
    "The shared password no longer opens this. Log in as a notifier, or give a script a token."
)
NEEDS_HTTPS = Phrase("A login needs HTTPS. Use the address that starts with https://.")
NOT_FOUND = Phrase("There is nothing of yours at this address.")
NO_FILE = Phrase("Choose a file.")
TOO_MANY_FILES = Phrase("Choose at most {limit} files at a time, or put them in a zip archive.")
NOT_A_CHECK = Phrase("Only an upload that was checked can be sent from here. Choose the file again.")
NO_LONGER_HELD = Phrase("That mail is no longer held, so nothing has changed.")
BAD_FREQUENCY = Phrase("Write each frequency in MHz, as in 98.2.")
NOT_THE_API = Phrase(
    "This address is not for scripts. The API is under /api/, as in /api/upload/notices.txt."
)
FAULTY_TABLE = Phrase("The table has errors, so we have prepared no file.")
NOTHING_TICKED = Phrase("Tick the stations that you want in the table.")
NO_NAME = Phrase(
    "The address needs the name of the file, as in {path}/notices.txt. curl -T adds the name if the address "
    "ends with a slash."
)
WRONG_METHOD = Phrase("This address does not take {method}. It takes: {allowed}.")
UPLOAD_WITH_PUT = Phrase("Send the file with PUT, as curl -T does. Nothing was stored.")
ONLY_A_PART = Phrase("An upload cannot be resumed. Send the whole file, with no Content-Range.")
NO_LENGTH = Phrase("The request has no body, or does not give its length. Send the file as curl -T does.")
BAD_REQUEST = Phrase("We do not understand that request.")
BUSY = Phrase("We are busy with other requests. Try again in a moment.")
OUR_FAULT = Phrase("Something failed on our side. Try again in a few minutes.")


class RefusalError(Exception):
    def __init__(self, status: int, phrase: Phrase) -> None:
        super().__init__(phrase.say())
        self.status, self.phrase = status, phrase
