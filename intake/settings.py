"""Every setting: from the environment (INTAKE_NAME), else from a TOML file (name), else its default."""

import os
import re
import tomllib
from collections.abc import Iterable
from functools import cache
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    DirectoryPath,
    Field,
    FilePath,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, PydanticBaseSettingsSource, SettingsConfigDict

from intake import limits
from intake.errors import IntakeError
from intake.notices.reader import DEFAULT_ADDRESS, DEFAULT_CHECK_ADDRESS, Policy
from intake.notices.rules import areas
from intake.notices.rules.symbols import current_symbols
from intake.text import domain_of, is_address

RELAY_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_PROXY_WORDS = {"*": "0.0.0.0/0,::/0", "localhost": "127.0.0.1,::1"}


Kind = TypeVar("Kind", bound="Storage")


def _networks(value: Any) -> list[IPv4Network | IPv6Network]:
    items = value if isinstance(value, list | tuple) else str(value).split(",")
    return [ip_network(str(item).strip(), strict=False) for item in items if str(item).strip()]


@cache
def _proxy_networks(text: str) -> list[IPv4Network | IPv6Network]:
    written = [_PROXY_WORDS.get(word, word) for word in text.lower().replace(",", " ").split()]
    networks = list(map(_unmapped, _networks(",".join(written))))
    if any(network.num_addresses == 1 and network.is_unspecified for network in networks):
        raise ValueError("no client has that address")
    return networks


def _unmapped(network: IPv4Network | IPv6Network) -> IPv4Network | IPv6Network:
    """We see an IPv4 client by its IPv4 address, even on a dual-stack socket."""
    if isinstance(network, IPv6Network) and (first := network.network_address.ipv4_mapped):
        return IPv4Network((first, network.prefixlen - 96))
    return network


def _address(value: str) -> str:
    if not is_address(value):
        raise ValueError("write a plain mail address, such as notices@bureau.example")
    return value.lower()


Networks = Annotated[tuple[IPv4Network | IPv6Network, ...], NoDecode, BeforeValidator(_networks)]
Address = Annotated[str, AfterValidator(_address)]
Port = Annotated[int, Field(ge=0, le=65535)]
Positive = Annotated[int, Field(gt=0)]
Size = Annotated[int, Field(gt=0, le=500_000_000)]  # neither engine holds a value much larger


def _setting(default: Any, description: str) -> Any:
    return Field(default, description=description)


class Storage(BaseSettings):
    """Where the data is. A backup needs no more, so it cannot fail for a certificate that it may not read."""

    model_config = SettingsConfigDict(env_prefix="INTAKE_", env_ignore_empty=True, frozen=True)

    data_dir: Path = _setting(Path("var"), "Folder for the SQLite database and the Maildir.")
    database_url: str | None = _setting(
        None, "`postgresql://user:password@host/name`, or any form that libpq takes. None: SQLite."
    )

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return env_settings, init_settings  # the file's values arrive as arguments


class Settings(Storage):
    host: str = _setting("127.0.0.1", "Address that the listeners bind.")
    smtp_port: Port = _setting(2525, "SMTP port.")
    ftp_port: Port = _setting(2121, "FTP port.")
    web_port: Port = _setting(8025, "Port of the console, `/healthz` and `/metrics`.")
    web_host: str | None = _setting(None, "Address that the web role binds, if not `INTAKE_HOST`.")
    web_proxy: str | None = _setting(
        None, "Addresses or networks of the HTTPS proxy before both sites, separated by commas. `*`: any."
    )
    portal_port: Port | None = _setting(None, "Port of the administrations' portal. None: no portal.")
    portal_host: str | None = _setting(None, "Address that the portal binds, if not `INTAKE_HOST`.")
    portal_url: str | None = _setting(None, "The portal's public address, for links in mail.")
    ftp_passive_ports: str | None = _setting(None, "Range for passive FTP, such as `30000-30099`.")
    ftp_public_address: IPv4Address | None = _setting(None, "IPv4 address announced for passive FTP.")

    address: Address = _setting(DEFAULT_ADDRESS, "Where notices are mailed. Replies come from it.")
    check_address: Address = _setting(DEFAULT_CHECK_ADDRESS, "Where dry runs are mailed.")
    operator_address: Address | None = _setting(None, "Told of failed files. None: our domain's postmaster.")
    relay_url: str | None = _setting(
        None, "`smtp://`, `smtp+starttls://` or `smtps://`, with `user:password@` if needed. None: Maildir."
    )
    relay_ca_file: FilePath | None = _setting(None, "Authority of the relay's certificate, if private.")
    templates_dir: DirectoryPath | None = _setting(None, "Folder whose files replace those of `templates/`.")

    trusted_networks: Networks = _setting((), "Networks whose mail counts as verified, separated by commas.")
    gateway_networks: Networks = _setting((), "Addresses of your mail gateway.")
    gateway_name: str | None = _setting(None, "The name that it writes in Authentication-Results.")
    dns_server: str | None = _setting(None, "`address` or `address:port` for DKIM keys. None: the system's.")
    tls_cert: FilePath | None = _setting(None, "Certificate chain (PEM) for STARTTLS and FTPS.")
    tls_key: FilePath | None = _setting(None, "Its private key (PEM).")
    plain_login_networks: Networks = _setting((), "Further networks that may log in without TLS.")

    second_factor: Literal["optional", "required"] = _setting(
        "optional", "`required`: no page opens without an authenticator app."
    )

    strict: bool = _setting(False, "Reject a file for any `nonstandard-form`.")
    symbols_file: FilePath | None = _setting(None, "Your own table of ITU symbols.")
    areas_file: FilePath | None = _setting(None, "Your own outlines of the areas.")
    near_km: Annotated[int, Field(ge=0, le=2_000)] = _setting(
        300, "How near a published station must be for a neighbour to be told."
    )
    max_bytes: Size = _setting(limits.DEFAULT_MAX_BYTES, "Size of a mail or upload, packed and unpacked.")
    held_bytes: Positive | None = _setting(
        None, "Quota for one administration's unverified mail. None: 8 times `INTAKE_MAX_BYTES`."
    )
    max_connections: Positive = _setting(200, "Connections to each listener.")
    max_connections_per_address: Positive = _setting(50, "The same, from one address, except on the console.")
    idle_seconds: Positive = _setting(120, "Silence after which a client is dropped.")

    log_format: Literal["text", "json"] = _setting("text", "`text` or `json`.")

    @field_validator("portal_url")
    @classmethod
    def _portal_url(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(r"https?://[^\s/?#@]+/?", url):
            raise ValueError("write an address with no path, such as https://notices.bureau.example")
        return url and url.removesuffix("/")

    @field_validator("relay_url")
    @classmethod
    def _relay(cls, url: str | None) -> str | None:
        parts = urlsplit(url or "")
        try:
            usable = parts.scheme in RELAY_PORTS and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if url and not usable:
            raise ValueError("write smtp://, smtp+starttls:// or smtps://, then host:port")
        if (
            parts.scheme == "smtp"
            and parts.username
            and parts.hostname not in ("localhost", "127.0.0.1", "::1")
        ):
            raise ValueError("a password needs TLS: use smtp+starttls:// or smtps://")
        return url

    @field_validator("web_proxy", mode="before")
    @classmethod
    def _proxy(cls, given: Any) -> Any:
        text = ",".join(map(str, given)) if isinstance(given, list | tuple) else given
        try:
            _proxy_networks(str(text or ""))
        except ValueError:
            raise ValueError(
                "write IP addresses or networks, such as 10.0.0.5,10.1.0.0/24, but no names and not 0.0.0.0"
            ) from None
        return text

    @field_validator("ftp_passive_ports")
    @classmethod
    def _port_range(cls, text: str | None) -> str | None:
        first, _, last = (text or "").partition("-")
        if text and not (first.isdecimal() and last.isdecimal() and 0 < int(first) <= int(last) <= 65535):
            raise ValueError("write a range of ports, such as 30000-30099")
        return text

    @field_validator("dns_server")
    @classmethod
    def _resolver(cls, text: str | None) -> str | None:
        if text:
            split_resolver(text)
        return text

    @model_validator(mode="after")
    def _together(self) -> Self:
        for one, other in ("tls_cert", "tls_key"), ("gateway_networks", "gateway_name"):
            if bool(getattr(self, one)) != bool(getattr(self, other)):
                raise ValueError(f"INTAKE_{one.upper()} and INTAKE_{other.upper()} go together")
        if self.symbols_file:
            current_symbols(self.symbols_file)  # now, or every file would fail for it later
        if self.areas_file:
            areas.check_table(self.areas_file)
        if self.address == self.check_address:
            raise ValueError("INTAKE_ADDRESS and INTAKE_CHECK_ADDRESS must differ")
        return self

    @property
    def domain(self) -> str:
        return domain_of(self.address)

    @property
    def held_quota(self) -> int:
        return self.held_bytes or limits.HELD_PER_MAX_BYTES * self.max_bytes

    @property
    def operator(self) -> str:
        return self.operator_address or f"postmaster@{self.domain}"

    @property
    def policy(self) -> Policy:
        return Policy(
            strict=self.strict,
            own_addresses=(self.address, self.check_address),
            symbols_file=self.symbols_file,
            max_bytes=self.max_bytes,
            areas_file=self.areas_file,
        )

    @property
    def passive_ports(self) -> list[int] | None:
        if not self.ftp_passive_ports:
            return None
        first, last = self.ftp_passive_ports.split("-")
        return list(range(int(first), int(last) + 1))

    def recipient(self, dry_run: bool) -> str:
        return self.check_address if dry_run else self.address

    def is_web_proxy(self, peer: str) -> bool:
        return within(peer, _proxy_networks(self.web_proxy or ""))

    def allows_plain_login(self, peer: str) -> bool:
        if not self.tls_cert and peer_address(peer).is_loopback:
            return True
        return within(peer, self.plain_login_networks)


def split_resolver(text: str) -> tuple[str, int]:
    try:
        return str(ip_address(text)), 53
    except ValueError:
        parts = urlsplit(f"//{text}")
        return str(ip_address(parts.hostname or text)), parts.port or 53


def peer_address(peer: str) -> IPv4Address | IPv6Address:
    """A dual-stack socket shows an IPv4 client as ::ffff:a.b.c.d."""
    address = ip_address(peer)
    return (isinstance(address, IPv6Address) and address.ipv4_mapped) or address


def within(peer: str, networks: Iterable[IPv4Network | IPv6Network]) -> bool:
    return any(peer_address(peer) in network for network in networks)


def load_settings(file: Path | None = None) -> Settings:
    return _load(Settings, file)


def load_storage(file: Path | None = None) -> Storage:
    return _load(Storage, file)


def _load(kind: type[Kind], file: Path | None) -> Kind:
    try:
        given = tomllib.loads(file.read_text("utf-8-sig")) if file else {}
        spare = Settings.model_fields.keys() - kind.model_fields.keys()
        return kind(**{name: value for name, value in given.items() if name not in spare})
    except ValidationError as error:
        raise IntakeError("; ".join(map(_describe, error.errors()))) from None
    except PermissionError as error:  # the settings file, or the folder of a file that a setting names
        raise IntakeError(f"uid {os.geteuid()} cannot read {error.filename}: {error.strerror}") from None
    except (OSError, ValueError) as error:
        raise IntakeError(f"cannot read the settings in {file}: {error}") from None


def _describe(fault: Any) -> str:
    """Names the setting but never repeats its value, which may hold a password."""
    reason = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        return f"{fault['loc'][0]} is not a setting"
    return f"INTAKE_{fault['loc'][0].upper()}: {reason}" if fault["loc"] else reason


def unknown_variables() -> list[str]:
    """A misspelt variable would otherwise do nothing, in silence."""
    known = {f"INTAKE_{name.upper()}" for name in (*Settings.model_fields, "config")}
    return sorted(name for name in os.environ if name.startswith("INTAKE_") and name not in known)
