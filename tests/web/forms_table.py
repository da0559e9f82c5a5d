"""Every form of both sites, and how a user comes to press its button. test_forms.py tries each."""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from benchmarks.rig.deployment import PASSWORD, letter
from intake.store import outbox, queue
from tests.notices.table.tables import ROW
from tests.samples import file, modify, notice, sound
from tests.web import chromium
from tests.web.console.pages import OPERATOR

NOTIFIER = "eva@sui.example"
REASON = "Line one.\nLine two."
_serials = (f"S{number}" for number in count())
_symbols = iter(["D", "I", "E", "G", "S", "AUT", "BEL"])


class Ready(NamedTuple):
    """The page is open and filled in."""

    button: str
    done: str  # what the next page says
    meanwhile: Callable | None = None  # makes a change, and returns a word by which the page must name it
    spoil: Callable | None = None  # types a value that is refused, and returns what must stay on the page
    kept: dict | None = None  # the values of fields that must outlast a refusal
    back_is_fresh: bool = False  # after Back the page shows the new state, and its button means a new act
    only_checks: bool = False  # its act is a dry run


def pending_station(bureau):
    serial = next(_serials)
    report = bureau.accept(sound(adm_ref_id=serial))
    return serial, report["receipt"], report["notices"][0]["assgn_id"]


def changing(bureau, serial):
    return lambda: bureau.accept(modify(adm_ref_id=serial, erp_h_dbw="47"))["receipt"]


def with_a_reason(page, **ready):
    page.get_by_label("Reason").fill(REASON)
    return Ready(kept={"reason": REASON}, spoil=lambda: blank_reason(page), **ready)


def blank_reason(page):
    page.get_by_label("Reason").fill("  ")
    return {"reason": "  "}


def choose(page, data):
    page.locator("[type=file]").set_input_files({"name": "a.txt", "mimeType": "text/plain", "buffer": data})


def held_mail(bureau, *notices):
    bureau.mail(letter(("a.txt", file(*notices))))
    return bureau.settled()[-1].receipt


# The console


def return_one(bureau, page):
    serial, _, number = pending_station(bureau)
    page.goto(f"/register/{number}")
    return with_a_reason(page, button="Return", done="Returned", meanwhile=changing(bureau, serial))


def return_ticked(bureau, page):
    serial, _, number = pending_station(bureau)
    page.goto("/register")
    page.get_by_label(f"Decide on {number}").check()
    page.get_by_role("button", name="Return ticked").click()
    return with_a_reason(page, button="Yes, return", done="Returned", meanwhile=changing(bureau, serial))


def return_receipt(bureau, page):
    serial, receipt, _ = pending_station(bureau)
    page.goto(f"/submissions/{receipt}")
    page.get_by_role("button", name="Return all").click()
    return with_a_reason(page, button="Yes, return", done="Returned", meanwhile=changing(bureau, serial))


def undo(bureau, page, by="number"):
    serial, receipt, number = pending_station(bureau)
    bureau.decide(number, None, record=True)
    page.goto(f"/register/{number}" if by == "number" else f"/submissions/{receipt}")
    page.get_by_role("link", name="Undo").first.click()
    return with_a_reason(page, button="Yes, undo", done="Undone:", meanwhile=changing(bureau, serial))


def undo_receipt(bureau, page):
    return undo(bureau, page, by="receipt")


def issue(bureau, page):
    serial, _, _ = pending_station(bureau)
    page.goto("/publications")
    page.get_by_role("link", name="Preview").click()
    return Ready(button="Issue", done="is issued", meanwhile=changing(bureau, serial))


def held_page(bureau, page):
    """It changes nothing, until an older mail is released."""
    serial, _, _ = pending_station(bureau)
    older = held_mail(bureau, modify(adm_ref_id=serial, erp_h_dbw="33"))
    page.goto(f"/submissions/{held_mail(bureau, modify(adm_ref_id=serial))}")
    return lambda: bureau.release(older)["receipt"]


def release(bureau, page):
    return Ready(button="Release", done="Released", meanwhile=held_page(bureau, page))


def discard(bureau, page):
    receipt = held_mail(bureau, sound(adm_ref_id=next(_serials)))
    page.goto(f"/submissions/{receipt}")
    page.get_by_text("Discard…").click()
    return Ready(
        button="Discard for good", done="Discarded", meanwhile=lambda: bureau.release(receipt) and "tester"
    )


def retry(bureau, page):
    receipt = held_mail(bureau, sound(adm_ref_id=next(_serials)))
    with bureau.database.writing() as connection:
        queue.change(connection, queue.get(connection, receipt).id, state=queue.FAILED)
    page.goto(f"/submissions/{receipt}")
    return Ready(
        button="Retry", done="Queued again", meanwhile=lambda: bureau.operator.discard(receipt) or "tester"
    )


def load(bureau, page):
    page.goto("/load")
    choose(page, file(sound(adm_ref_id=next(_serials))))
    page.get_by_label("Date of receipt").fill("2026-03-03")

    def spoil():
        page.get_by_label("Date of receipt").fill("2999-01-01")
        return {"received": "2999-01-01"}

    return Ready(button="Apply to", done="Queued", spoil=spoil, kept={"received": "2026-03-03"})


def apply_dry_run(bureau, page):
    serial, _, _ = pending_station(bureau)
    tried = bureau.submit(file(modify(adm_ref_id=serial, erp_h_dbw="33")), dry_run=True)
    page.goto(f"/submissions/{tried['receipt']}")
    return Ready(button="Apply", done="Every notice was accepted", meanwhile=changing(bureau, serial))


def reply_in_state(bureau, *, undelivered=False):
    receipt = pending_station(bureau)[1]
    mail = bureau.outbox()[-1]
    with bureau.database.writing() as connection:
        if undelivered:
            outbox.give_up(connection, mail, "550 no such user")
        else:
            outbox.defer(connection, mail, "connection refused")
    return receipt, mail


def resend(bureau, page):
    receipt, mail = reply_in_state(bureau)
    page.goto(f"/submissions/{receipt}")

    def deliver():
        with bureau.database.writing() as connection:
            outbox.mark_sent(connection, mail)
        return "is now sent"

    return Ready(button="Resend", done="queued again", meanwhile=deliver, back_is_fresh=True)


def dismiss(bureau, page):
    receipt, mail = reply_in_state(bureau, undelivered=True)
    page.goto(f"/submissions/{receipt}")
    return Ready(
        button="Dismiss", done="is dismissed", meanwhile=lambda: bureau.operator.resend(mail.id) or "tester"
    )


def retry_all(bureau, page):
    reply_in_state(bureau)
    page.goto("/")
    return Ready(button="Retry all", done="tried again now", back_is_fresh=True)


def spoil_addresses(page):
    page.get_by_label("Addresses").fill("no-address")
    return {"addresses": "no-address"}


def add_administration(bureau, page):
    symbol = next(_symbols)
    typed = {"symbol": symbol, "addresses": f"fm@{symbol.lower()}.example"}
    page.goto("/administrations/add-one")
    for name, value in typed.items():
        page.locator(f"[name={name}]").fill(value)
    return Ready(
        button="Save", done="Saved", spoil=lambda: spoil_addresses(page) | {"symbol": symbol}, kept=typed
    )


def edit_administration(bureau, page):
    page.goto("/administrations/F")
    page.get_by_label("Addresses").fill(address := f"{next(_serials).lower()}@f.example")
    return Ready(
        button="Save",
        done="Saved",
        meanwhile=lambda: bureau.edit("F", enabled=False) or "tester",
        spoil=lambda: spoil_addresses(page),
        kept={"addresses": address},
        back_is_fresh=True,
    )


# The portal


def send(bureau, page):
    page.goto("/")
    choose(page, file(sound(adm_ref_id=next(_serials))))
    return Ready(button="Send without", done="Every notice was accepted")


def send_checked(bureau, page):
    serial, _, _ = pending_station(bureau)
    page.goto("/")
    choose(page, file(modify(adm_ref_id=serial, erp_h_dbw="33")))
    page.get_by_role("button", name="Check", exact=True).click()
    page.get_by_role("button", name="Send it now").wait_for()
    return Ready(button="Send it now", done="Every notice was accepted", meanwhile=changing(bureau, serial))


def with_a_power(page, **ready):
    def spoil():
        page.get_by_label("Horizontal ERP").fill("much")
        return {"erp_h_dbw": "much"}

    page.get_by_label("Horizontal ERP").fill("33")
    return Ready(
        button="Check",
        done="only a check",
        spoil=spoil,
        kept={"erp_h_dbw": "33"},
        only_checks=True,
        back_is_fresh=True,
        **ready,
    )


def new_station(bureau, page):
    page.goto("/prepare/new")
    for name, value in (ROW | {"adm_ref_id": next(_serials)}).items():
        page.evaluate("([id, value]) => (document.getElementById(id) ?? {}).value = value", [name, value])
    return with_a_power(page)


def change_a_station(bureau, page):
    serial, _, number = pending_station(bureau)
    page.goto(f"/prepare/{number}/modify")
    return with_a_power(page, meanwhile=changing(bureau, serial))


def confirm(bureau, page):
    return Ready(button="confirm", done="You have confirmed", meanwhile=held_page(bureau, page))


def discard_in_the_portal(bureau, page):
    receipt = held_mail(bureau, notice("SUPPRESS", plan="GE84", adm_ref_id=pending_station(bureau)[0]))
    page.goto(f"/submissions/{receipt}")
    return Ready(
        button="Discard it",
        done="You have discarded",
        meanwhile=lambda: bureau.release(receipt) and "the Bureau",
    )


# Both sites


def people_page(bureau):
    return "/people" if "portal" in bureau.ports else "/administrations/SUI/people"


def make_a_token(bureau, page):
    def spoil():
        page.get_by_label("Name of a new token").fill("a@b")
        return {"name": "a@b"}

    page.goto(people_page(bureau))
    page.get_by_label("Name of a new token").fill(name := next(_serials))
    return Ready(button="Make a token", done="is made", spoil=spoil, kept={"name": name}, back_is_fresh=True)


def revoke_a_token(bureau, page):
    def revoke():
        with bureau.people() as people:
            people.revoke_token("SUI", name)
        return "revoked already"

    bureau.token(name := next(_serials))
    page.goto(people_page(bureau))
    return Ready(button=f"Revoke {name}", done="is revoked", meanwhile=revoke)


def page_of_a_notifier(bureau, page):
    def make_one():
        with bureau.people(address, is_a_notifier=True) as people:
            people.add_token("SUI", next(_serials))
        return "have changed"

    address = bureau.notifier(f"{next(_serials).lower()}@radio.example")
    page.goto(f"{people_page(bureau)}/notifier?address={address}")
    return make_one


def remove_a_notifier(bureau, page):
    return Ready(
        button="Remove this", done="no longer a notifier", meanwhile=page_of_a_notifier(bureau, page)
    )


def reset_a_notifier(bureau, page):
    return Ready(
        button="Reset", done="new invitation", meanwhile=page_of_a_notifier(bureau, page), back_is_fresh=True
    )


def invite(bureau, page):
    def spoil():
        page.get_by_label("Address of a new").fill("nobody")
        return {"address": "nobody"}

    page.goto(people_page(bureau))
    page.get_by_label("Address of a new").fill(address := f"{next(_serials).lower()}@radio.example")
    return Ready(
        button="Invite", done="is queued", spoil=spoil, kept={"address": address}, back_is_fresh=True
    )


def remove_the_shared_password(bureau, page):
    bureau.edit(password=PASSWORD)
    page.goto(people_page(bureau))
    return Ready(
        button="Remove the shared",
        done="is removed",
        meanwhile=lambda: bureau.edit(password=PASSWORD) or "tester",
    )


def change_the_password(bureau, page):
    def spoil():
        page.get_by_label("Present password").fill("a wrong one")
        return {"current_password": "", "password": ""}

    page.goto("/account")
    for label in "Present password", "New password", "The same again":
        page.get_by_label(label).fill(PASSWORD)
    return Ready(button="Change the password", done="is changed", spoil=spoil, back_is_fresh=True)


def end_a_session(bureau, page):
    page.context.clear_cookies()  # Its session stays open.
    page.goto("/")
    chromium.log_in(page, NOTIFIER if "portal" in bureau.ports else OPERATOR)
    page.goto("/account")
    return Ready(button="End this session", done="has ended", back_is_fresh=True)


def choose_a_language(bureau, page):
    page.goto("/account")
    return Ready(button="Save", done="Saved", back_is_fresh=True)


# These forms make a login, or end one, and so cannot be tried in the same way. test_account.py has them.
_LOGIN = {
    "/login": [],
    "/login/code": [],
    "/logout": [],
    "/account/authenticator": [],
    "/account/authenticator/remove": [],
}
_ACCOUNT = {"/account/password": [change_the_password], "/account/sessions/end": [end_a_session]}
_PEOPLE = {
    "/tokens": [make_a_token],
    "/tokens/revoke": [revoke_a_token],
    "/notifier/remove": [remove_a_notifier],
}
_BUREAU = {
    "/notifiers": [invite],
    "/notifier/reset": [reset_a_notifier],
    "/shared-password/remove": [remove_the_shared_password],
}
FORMS = {
    "web": _LOGIN
    | _ACCOUNT
    | {f"/administrations/<symbol>/people{path}": entries for path, entries in (_PEOPLE | _BUREAU).items()}
    | {
        "/register/<number>/<any(record, return):action>": [return_one],
        "/decide/<any(record, return):action>": [return_ticked, return_receipt],
        # No page of ours has these two. They are for programs, and run the same code as the one above.
        "/register/<any(record, return):action>": [],
        "/submissions/<receipt>/<any(record, return):action>": [],
        "/undo": [undo, undo_receipt],
        "/publications": [issue],
        "/submissions/<receipt>/<any(release, retry, discard):action>": [release, retry, discard],
        "/load": [load],
        "/submissions/<receipt>/apply": [apply_dry_run],
        "/replies/<int:mail_id>/<any(resend, dismiss):action>": [resend, dismiss],
        "/replies/retry": [retry_all],
        "/administrations/add-one": [add_administration],
        "/administrations/<symbol>": [edit_administration],
    },
    "portal": _LOGIN
    | _ACCOUNT
    | {f"/people{path}": entries for path, entries in _PEOPLE.items()}
    | {
        "/forgot": [],
        "/welcome/<code>": [],
        "/account/language": [choose_a_language],
        "/submissions": [send],
        "/prepare/new": [new_station],
        "/prepare/<number>/<any(add, modify, coordination, partb, conform, adminid, suppress):verb>": [
            change_a_station
        ],
        "/submissions/<receipt>/send": [send_checked],
        "/submissions/<receipt>/<any(confirm, discard):action>": [confirm, discard_in_the_portal],
    },
}
