"""The running service. docs/architecture.md has the glossary.

The listeners, which store what arrives:
    smtp, smtp_protocol    the SMTP session
    mailroom, door         commit mail in batches; judge each mail's sender and room
    trust, gateway         the proofs that can be judged at the door
    ftp, ftp_transfer      the FTP session, and its data connections
    ftp_folders            what an administration sees: its uploads
    ftp_shelves            ... and what it can only read
    incoming, certificate  bytes on their way in; the TLS certificate

Processing, from the queue to the relay:
    worker, processing     claim a submission; read, apply and answer each of its files
    screening              what becomes of a mail: applied, held, an answer, or a bounce
    proving, signatures    DKIM
    coverage, domains      what a signature covers, and for whom it speaks
    doubts, holding        why mail is held; ask the contact
    confirming, caps       the contact's answer; the daily cap on such mail
    opening, sandbox       open other people's bytes in a child process
    mailer, relay          send the outbox

The desk, for an operator:
    desk, deciding         each deed; tell administrations of decisions
    diagnosis              `config check`

Shared by all:
    installation           the settings, the database and the composer
    loop, vitals           wait for work and outlast outages; heartbeats and refusals
    descriptors            the limit on open files
"""

ROLES = ("smtp", "ftp", "worker", "mailer", "web")
