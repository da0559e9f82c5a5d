"""The FTP listener: a thread for each client, so that one commit or password stalls nobody else."""

import fnmatch
import glob
import logging
import posixpath
import re
import socket
import threading
import time
from typing import Any, ClassVar

from OpenSSL import SSL
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.exceptions import FilesystemError
from pyftpdlib.handlers import TLS_FTPHandler
from pyftpdlib.handlers.ftp.producers import FileProducer
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import ThreadedFTPServer

from intake.errors import IntakeError
from intake.ftp.filesystem import FOLDERS, ROOT, Folders, PastTheEndError
from intake.ftp.transfer import LOGIN_ENDED, NoPassivePortError, Passive, Transfer, Upload, end_tls
from intake.runtime.installation import Installation
from intake.runtime.tls import Certificate
from intake.settings import Settings
from intake.store.auth import logins
from intake.store.db.failures import reason
from intake.text import decode_unlabelled, visible

log = logging.getLogger(__name__)

_WHOLE = "502 Files are uploaded whole, with STOR."
_FIXED = f"550 The folders are fixed: {', '.join(FOLDERS)}."
_REFUSED = {"APPE": _WHOLE, "STOU": _WHOLE} | dict.fromkeys(("MKD", "XMKD", "RMD", "XRMD"), _FIXED)
_LS_OPTIONS = re.compile(r"^-[A-Za-z]+(?: |$)")
_TRANSFERS = ("STOR", "RETR", "LIST", "NLST", "MLSD")
_TLS_COMMANDS = ("AUTH", "PBSZ", "PROT")
_MOST_UNREAD_ANSWERS = 1_000


class _Permissions(DummyAuthorizer):  # type: ignore[misc]
    """Passwords are the handler's business, and paths the folders'."""

    def has_perm(self, username: str, perm: str, path: str | None = None) -> bool:
        return True

    def get_perms(self, username: str) -> str:
        return ""  # each entry has its own

    def get_msg_quit(self, username: str) -> str:
        return "Goodbye."


class _Handler(TLS_FTPHandler):  # type: ignore[misc]
    installation: ClassVar[Installation]
    certificate: ClassVar[Certificate[SSL.Context]]
    authorizer = _Permissions()
    abstracted_fs = Folders
    banner = "TerRaSys Intake. Log in with your administration's symbol."
    auth_failed_timeout = 1
    use_sendfile = False
    _do_ssl_shutdown = end_tls
    passive_dtp = Passive
    session: logins.Session | None = None
    _restart_position: int

    @classmethod
    def get_ssl_context(cls) -> Any:
        return cls.certificate.context()

    def on_connect(self) -> None:
        if not self.ssl_context:
            self._extra_feats: list[str] = []
        self.tls_data_required = not self.installation.settings.allows_plain_login(self.remote_ip)

    def decode(self, line: bytes) -> str:
        return decode_unlabelled(line)[0]

    def respond(self, resp: str, logfun: Any = None) -> None:
        if len(self.producer_fifo) > _MOST_UNREAD_ANSWERS:
            self._error = True
            self.close()
        else:
            self.installation.health.answered("ftp", self.remote_ip, resp)
            super().respond(visible(resp, 1000))

    def pre_process_command(self, line: str, cmd: str, arg: str) -> None:
        if not self.authenticated and time.time() - self.started > self.timeout:
            self._dismiss("421 You took too long to log in.")
        elif cmd in _REFUSED:
            self.respond(_REFUSED[cmd])
        elif self._is_busy_for(cmd, arg):
            self.respond("450 Another transfer is under way.")
        else:
            self._obey(line, cmd, _LS_OPTIONS.sub("", arg) if cmd in ("LIST", "NLST") else arg)
        if cmd in _TRANSFERS or cmd in _REFUSED:
            self._restart_position = 0  # REST counts for the next transfer only, even one that is refused

    def _is_busy_for(self, cmd: str, arg: str) -> bool:
        """pyftpdlib would queue any number of files and listings behind one that the client does not read."""
        if cmd.endswith("STAT") and arg:  # its listing goes by the control connection
            return bool(self.producer_fifo)
        return cmd in _TRANSFERS and self.data_channel is not None and self.data_channel._initialized

    def _obey(self, line: str, cmd: str, arg: str) -> None:
        try:
            if self.authenticated and cmd != "QUIT" and not self.fs.login_stands():
                self._dismiss(LOGIN_ENDED)
            else:
                super().pre_process_command(line, cmd, arg)
        except Exception as error:  # ours, most likely the database: never a 5xx
            log.error("%s failed: %s", cmd, reason(error))
            self.respond("451 We cannot do that just now. Please try again later.")
        finally:
            if self.fs:
                self.fs.refresh()

    def _dismiss(self, answer: str) -> None:
        self.respond(answer)
        self.close_when_done()

    def _shutdown_connecting_dtp(self) -> None:
        """pyftpdlib would give the next connection to a transfer that was abandoned, under its name."""
        self._in_dtp_queue: tuple[Upload, str] | None = None
        self._out_dtp_queue = None
        super()._shutdown_connecting_dtp()

    def _make_epasv(self, extmode: bool = False) -> None:
        try:
            super()._make_epasv(extmode)
        except NoPassivePortError:
            self.respond("425 All the passive ports are taken. Please try again later.")

    def _matching(self, path: str) -> list[str] | None:
        """None unless the path is a pattern, as the classic client's `dir` and `mget` send."""
        folder, pattern = posixpath.split(path)
        if not (self.fs.isdir(folder) and glob.has_magic(pattern)) or self.fs.lexists(path):
            return None
        return sorted(fnmatch.filter(self.fs.listdir(folder), pattern))

    def ftp_NLST(self, path: str) -> None:
        if (names := self._matching(path)) is None:
            super().ftp_NLST(path)
            return
        prefix = "" if posixpath.dirname(path) == self.fs.cwd else posixpath.dirname(path)
        self.push_dtp_data(
            "".join(f"{posixpath.join(prefix, name)}\r\n" for name in names).encode(), cmd="NLST"
        )

    def ftp_LIST(self, path: str) -> None:
        if (names := self._matching(path)) is None:
            super().ftp_LIST(path)
        else:
            self.push_dtp_data(b"".join(self.fs.format_list(posixpath.dirname(path), names)), cmd="LIST")

    def ftp_SIZE(self, path: str) -> None:
        """pyftpdlib refuses it in ASCII mode, which is where most scripts ask."""
        if self.fs.isfile(path):
            self.respond(f"213 {self.fs.getsize(path)}")
        else:
            self.respond("550 There is no such file.")

    def ftp_TYPE(self, line: str) -> None:
        """RFC 959's default format, non-print, may be spelt out."""
        super().ftp_TYPE("A" if line.upper().split() == ["A", "N"] else line)

    def ftp_MFMT(self, path: str, timeval: str) -> None:
        """RFC 3659 allows a fraction of a second, which no listing shows."""
        super().ftp_MFMT(path, timeval.partition(".")[0])

    def ftp_AUTH(self, line: str) -> None:
        self.ac_in_buffer = b""  # what was sent behind AUTH, in clear, must not pass for protected
        super().ftp_AUTH(line)

    def ftp_USER(self, line: str) -> None:
        if self._ssl_established or self.installation.settings.allows_plain_login(self.remote_ip):
            super().ftp_USER(line)
        elif self.ssl_context:
            self.respond("534 Passwords are taken only over TLS. Use explicit FTPS (AUTH TLS).")
        else:
            self.respond("534 Passwords are taken only over TLS, which the Bureau has not set up here.")

    def ftp_PASS(self, line: str) -> None:
        if self.authenticated or not self.username:
            self.respond("503 Send USER first.")
            return
        try:
            self.session = logins.open_session(
                self.installation.database, self.username, line, self.remote_ip
            )
            if self.session:
                self.handle_auth_success(
                    ROOT,
                    "",
                    "Upload notices to /, dry runs to /check. Read /reports, /register and /publications.",
                )
            else:
                self.ac_in_buffer = b""
                self.handle_auth_failed("Wrong symbol or password.", "")
        except logins.ThrottledError:
            self._dismiss("421 Too many failed logins. Try again in five minutes.")

    def ftp_REST(self, line: str) -> None:
        """pyftpdlib refuses it in ASCII mode, where a byte has no fixed place.

        The start of a file has one.
        """
        if line == "0":
            self._restart_position = 0
            self.respond("350 Starting at 0.")
        else:
            super().ftp_REST(line)

    def ftp_RETR(self, path: str) -> None:
        """pyftpdlib would open the file at its start, and then seek."""
        try:
            download = self.fs.open(path, "rb", start=self._restart_position)
        except PastTheEndError:
            self.respond("554 The file is shorter than that. Fetch it from its start.")
        except (FileNotFoundError, FilesystemError) as error:
            self._refuse(error)
        else:
            producer = FileProducer(download, self._current_type)
            self.push_dtp_data(producer, isproducer=True, file=download, cmd="RETR")

    def _refuse(self, error: Exception) -> None:
        self.respond(f"550 {getattr(error, 'strerror', error)}.")

    def ftp_STOR(self, path: str) -> None:
        if not self.fs.accepts_upload(path):
            self.respond("550 Upload to /, or to /check for a dry run.")
        elif self._restart_position:
            self._drop_data_connection()  # the piece that it may carry must not become the next upload
            self.respond("554 An upload cannot be resumed. Nothing was stored: please send the whole file.")
        elif not self.data_channel and all(
            not one or one._closed for one in (self._dtp_acceptor, self._dtp_connector)
        ):
            self.respond("425 There is no data connection. Send PASV or PORT first.")
        elif self.data_channel is None:
            self.respond("150 Ready for the file.")
            self._in_dtp_queue = self._upload(path), "STOR"
        else:
            self.respond("125 Ready for the file.")
            self.data_channel.file_obj = self._upload(path)
            self.data_channel.enable_receiving("i", "STOR")

    def _drop_data_connection(self) -> None:
        self._shutdown_connecting_dtp()
        if self.data_channel:
            self.data_channel.close()

    def _upload(self, path: str) -> Upload:
        return Upload(self.installation.settings, path, as_text=self._current_type == "a")

    def _on_dtp_connection(self) -> None:
        """An upload is always received as it is sent. Its line ends are dealt with once it is whole."""
        super()._on_dtp_connection()
        if self.data_channel and self.data_channel.receive:
            self.data_channel._data_wrapper = None

    def ftp_DELE(self, path: str) -> None:
        if self.fs.is_readme(path):  # a refusal would fail a mirror that deletes what it has not sent
            self.respond("250 Done, but this file is ours, and is put back at once.")
            return
        try:
            receipt = self.fs.unlist(path)
        except (FileNotFoundError, FilesystemError) as error:
            self._refuse(error)
        else:
            self.respond(f"250 Removed from the listing only. Receipt {receipt} stands, and is processed.")


class _Server(ThreadedFTPServer):  # type: ignore[misc]
    poll_timeout = 0.25

    def __init__(self, listening: socket.socket, handler: type, settings: Settings) -> None:
        self._exit, self._lock = threading.Event(), threading.Lock()  # pyftpdlib's are shared by all servers
        super().__init__(listening, handler, ioloop=IOLoop(), backlog=512)
        self.max_cons, self.max_cons_per_ip = settings.max_connections, settings.max_connections_per_address

    def _accept_new_cons(self) -> bool:
        return len(self.ip_map) <= self.max_cons


def _tls_context(settings: Settings) -> SSL.Context | None:
    if not settings.tls_cert:
        return None
    context = SSL.Context(SSL.TLS_SERVER_METHOD)
    # Under TLS 1.3 a client that never reads its data connection resets it, and loses the file's end.
    context.set_min_proto_version(SSL.TLS1_2_VERSION)
    context.set_max_proto_version(SSL.TLS1_2_VERSION)
    context.set_cipher_list(b"ECDHE+AESGCM:ECDHE+CHACHA20:ECDHE+AES")
    context.set_session_id(b"intake")
    try:
        context.use_certificate_chain_file(str(settings.tls_cert))
        context.use_privatekey_file(str(settings.tls_key))
        context.check_privatekey()
    except SSL.Error as error:
        raise IntakeError(
            f"INTAKE_TLS_CERT and INTAKE_TLS_KEY are not a matching PEM pair: {error}"
        ) from error
    return context


class FtpListener:
    def __init__(self, installation: Installation, listening: socket.socket) -> None:
        settings, certificate = installation.settings, Certificate(installation.settings, _tls_context)
        installation.health.certificates["ftp"] = certificate.expires
        absent = (*_REFUSED, "SITE CHMOD", *(() if settings.tls_cert else _TLS_COMMANDS))
        # pyftpdlib is configured through class attributes, so each listener needs classes of its own.
        configuration = {
            "installation": installation,
            "certificate": certificate,
            "timeout": settings.idle_seconds,
            "passive_ports": settings.passive_ports,
            "masquerade_address": settings.ftp_public_address and str(settings.ftp_public_address),
            "dtp_handler": type("Transfer", (Transfer,), {"timeout": settings.idle_seconds}),
            "proto_cmds": {name: rule for name, rule in _Handler.proto_cmds.items() if name not in absent},
        }
        self.server = _Server(listening, type("Handler", (_Handler,), configuration), settings)

    def run(self, stop: threading.Event) -> None:
        try:
            while not stop.is_set() and self.server.accepting:
                self.server.ioloop.loop(timeout=0.1, blocking=False)
        finally:
            self.server.close_all()
