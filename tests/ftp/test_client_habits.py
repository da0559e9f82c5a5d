"""What graphical and mirroring clients do: segments, staging, temporary names, and reading permissions."""

import ftplib
import gzip
import io
import json
import socket
import stat
import subprocess
import tarfile
import zipfile
from functools import partial

import pytest

from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST
from tests.conftest import tool
from tests.ftp.test_server import OURS, fetch
from tests.samples import GOOD, modify, sound
from tests.unpack.wrappings import zipped

pytestmark = pytest.mark.slow


def store(client, path, data=GOOD, rest=None):
    return client.storbinary(f"STOR {path}", io.BytesIO(data), rest=rest).split()[-1]


def fetch_from(client, path, start):
    pieces = []
    client.retrbinary(f"RETR {path}", pieces.append, rest=start)
    return b"".join(pieces)


def with_a_file_in_each_folder(bureau):
    bureau.start("ftp").record(sound(adm_ref_id="A"))
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="31"))
    bureau.operator.publish()
    for path in "a.txt", "check/b.txt":
        bureau.upload(GOOD, path)
    return bureau


def entries(client):
    folders = ["", *(f"/{name}" for name, facts in client.mlsd("/") if facts["type"] == "dir")]
    return {f"{folder}/{name}": facts for folder in folders for name, facts in client.mlsd(f"{folder}/")}


def test_every_file_can_be_fetched_from_any_byte(bureau):
    with with_a_file_in_each_folder(bureau).ftp() as client:
        assert "REST STREAM" in client.sendcmd("FEAT")
        paths = [path for path, facts in entries(client).items() if facts["type"] == "file"]
        assert len(paths) == 10
        for path in paths:
            whole = fetch(client, path)
            for start in 0, 1, len(whole) // 2, len(whole):
                assert fetch_from(client, path, start) == whole[start:], (path, start)
            with pytest.raises(ftplib.error_perm, match="554"):
                fetch_from(client, path, len(whole) + 1)


@pytest.mark.parametrize("between", ["RETR missing", "APPE a.txt", "STOR a.txt", "REST 0", "RETR check"])
def test_offset_does_not_outlive_its_transfer(lite, between):
    with lite.start("ftp").ftp() as client:
        store(client, "a.txt")
        client.sendcmd("REST 9")
        client.putcmd(between)
        client.getmultiline()
        assert fetch(client, "a.txt") == GOOD


def test_only_the_start_is_a_place_in_ascii_mode(lite):
    with lite.start("ftp").ftp() as client:
        assert client.sendcmd("REST 0").startswith("350")
        with pytest.raises(ftplib.error_perm, match="ASCII"):
            client.sendcmd("REST 9")


def test_piece_of_an_upload_is_never_stored(lite):
    with lite.start("ftp").ftp() as client:
        client.voidcmd("TYPE I")
        with socket.create_connection(client.makepasv()) as connection:
            connection.sendall(GOOD[9:])
            client.sendcmd("REST 9")
            with pytest.raises(ftplib.error_perm, match="whole file"):
                client.sendcmd("STOR a.txt")
            with pytest.raises(ftplib.error_temp, match="425"):
                client.sendcmd("STOR a.txt")
        store(client, "a.txt", rest=0)
    assert [row.size for row in lite.queue()] == [len(GOOD)]


@pytest.mark.parametrize(
    ("source", "target", "words"),
    [
        ("/a.txt.tmp", "/check/a.txt", "stands, and is applied for real"),
        ("/a.txt", "Check\\a.txt", "stands, and is applied for real"),
        ("/a.txt", "/old/a.txt", "stands, and is applied for real"),
        ("/check/a.txt", "/a.txt", "is only a dry run, and nothing is applied"),
    ],
)
def test_refused_move_says_what_happens_to_the_file(lite, source, target, words):
    with lite.start("ftp").ftp() as client:
        receipt = store(client, source)
        with pytest.raises(ftplib.error_perm, match=f"550 Not moved. Receipt {receipt} {words}"):
            client.rename(source, target)


@pytest.mark.parametrize(
    ("name", "listed"),
    [
        ("a.txt.writing", "a.txt"),
        ("a.txt.TMP.part", "a.txt"),
        ("a.part.txt", "a.part.txt"),
        (".tmp", ".tmp"),
        ("Crêt d'été.txt", "Crêt_d_été.txt"),
        ("Cre\u0302t.txt", "Crêt.txt"),
        ("заявка सूचना.txt", "заявка_सूचना.txt"),
        ("a*?:$(b)|‹c›.txt", "a_b_c_.txt"),
        ("東" * 150 + ".txt", "東" * 52 + ".txt"),
    ],
)
def test_report_is_named_for_the_file_as_its_sender_knows_it(lite, name, listed):
    receipt = lite.start("ftp").submit(GOOD, name)["receipt"]
    with lite.ftp() as client:
        assert client.nlst("reports") == [f"{receipt}_{listed}.report.{form}" for form in ("json", "txt")]
        assert json.loads(fetch(client, f"reports/{receipt}_{listed}.report.json"))["receipt"] == receipt


def test_report_is_still_found_under_its_former_name(lite):
    receipt = lite.start("ftp").submit(GOOD, "crêt.txt.tmp")["receipt"]
    with lite.ftp() as client:
        assert json.loads(fetch(client, f"reports/{receipt}_cr_t.txt.tmp.report.json"))["receipt"] == receipt


def test_late_rename_relabels_the_report(lite):
    with lite.start("ftp", "worker").ftp() as client:
        receipt = store(client, "staged.writing")
        lite.settled()
        client.rename("staged.writing", "a.txt")
        assert client.nlst("reports/*.json") == [f"/reports/{receipt}_a.txt.report.json"]


def succeeds(action, *arguments):
    try:
        action(*arguments)
    except ftplib.error_perm:
        return False
    return True


def test_listed_permissions_are_what_the_server_allows(lite):
    with with_a_file_in_each_folder(lite).ftp() as client:
        client.sendcmd("OPTS MLST type;perm;unix.mode;")
        for path, facts in sorted(entries(client).items(), reverse=True):
            folder, _, name = path.rpartition("/")
            client.dir(f"{folder}/", (lines := []).append)
            (mode,) = [line.split()[0] for line in lines if line.endswith(f" {name}")]
            assert stat.filemode(int(facts["unix.mode"].lstrip("0"), 8))[1:] == mode[1:]
            assert f"perm={facts['perm']};" in client.sendcmd(f"MLST {path}")
            allowed = {"f": succeeds(client.rename, path, path)}
            if facts["type"] == "dir":
                allowed |= {"e": succeeds(client.cwd, path), "l": succeeds(client.nlst, path)}
                allowed |= {
                    "c": succeeds(store, client, f"{path}/x"),
                    "p": succeeds(client.delete, f"{path}/x"),
                }
                allowed |= {"d": succeeds(client.rmd, path), "m": succeeds(client.mkd, f"{path}/y")}
            else:
                allowed |= {"r": succeeds(fetch, client, path), "d": succeeds(client.delete, path)}
                allowed |= {"w": succeeds(store, client, path)}
            assert set(facts["perm"]) == {letter for letter in allowed if allowed[letter]}, path
            assert ("w" in mode) == bool(allowed.get("w") or allowed.get("c")), path


def test_readme_says_that_deleting_does_not_withdraw_and_gives_way_to_an_upload(lite):
    with lite.start("ftp").ftp() as client:
        ours = fetch(client, "README.txt")
        assert b"does NOT withdraw" in ours
        assert client.size("README.txt") == len(ours)
        assert "put back" in client.delete("README.txt")
        receipt = store(client, "README.txt")
        assert fetch(client, "README.txt") == GOOD
        assert client.nlst() == OURS
        assert receipt in client.delete("README.txt")
        assert fetch(client, "README.txt") == ours


def test_operator_can_replace_the_readme(lite, tmp_path):
    (tmp_path / "own/ftp").mkdir(parents=True)
    (tmp_path / "own/ftp/README.txt").write_text("Ours.\n")
    with lite.start("ftp", templates_dir=tmp_path / "own").ftp() as client:
        assert fetch(client, "README.txt") == b"Ours.\r\n"


def run(bureau, program, *words):
    environment = {"HOME": str(bureau.folder), "PATH": "/usr/bin:/bin", "LC_ALL": "C.UTF-8"}
    command = [tool(program), *map(str, words)]
    done = subprocess.run(command, cwd=bureau.folder, env=environment, capture_output=True, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.decode()


def lftp(bureau, commands):
    login = f"open -u 'SUI,{PASSWORD}' -p {bureau.ports['ftp']} {HOST}"
    return run(bureau, "lftp", "-c", f"set net:max-retries 2; set cmd:fail-exit yes; {login}; {commands}")


def rclone(bureau, *words):
    remote = ["--ftp-host", HOST, "--ftp-port", bureau.ports["ftp"], "--ftp-user", "SUI", "--retries", 1]
    return run(
        bureau, "rclone", *remote, "--ftp-pass", run(bureau, "rclone", "obscure", PASSWORD).strip(), *words
    )


@pytest.mark.parametrize(
    "mirror",
    [
        lambda bureau: lftp(bureau, "mirror --reverse --delete --exclude /$ out /"),
        lambda bureau: rclone(bureau, "sync", "--max-depth", 1, "out", ":ftp:"),
    ],
    ids=["lftp", "rclone"],
)
def test_mirror_that_deletes_what_it_has_not_sent_passes_the_readme(lite, mirror):
    (lite.folder / "out").mkdir()
    (lite.folder / "out/a.txt").write_bytes(GOOD)
    lite.start("ftp")
    for _ in range(2):
        mirror(lite)
    assert len(lite.queue()) == 1


@pytest.mark.parametrize(
    "mirror",
    [lambda bureau: lftp(bureau, "mirror / copy"), lambda bureau: rclone(bureau, "copy", ":ftp:", "copy")],
    ids=["lftp", "rclone"],
)
def test_whole_site_is_mirrored_again_and_again(lite, mirror):
    mirror(with_a_file_in_each_folder(lite))
    lite.submit(GOOD, "crêt.txt")
    mirror(lite)
    with lite.ftp() as client:
        for path, facts in entries(client).items():
            copy = lite.folder / f"copy{path}"
            assert copy.stat().st_mode & stat.S_IRUSR, path
            assert facts["type"] == "dir" or copy.read_bytes() == fetch(client, path)


def test_lftp_sends_the_whole_file_when_it_cannot_continue_an_upload(lite):
    lite.start("ftp").upload(GOOD[:100], "a.txt")
    (lite.folder / "a.txt").write_bytes(GOOD)
    lftp(lite, "put -c a.txt")
    assert [row.size for row in lite.queue()] == [100, len(GOOD)]


def tarred(data):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        entry = tarfile.TarInfo("a.txt")
        entry.size = len(data)
        archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


def stored_zip(data):
    return zipped(("a.txt", data), method=zipfile.ZIP_STORED)


@pytest.mark.parametrize("pack", [stored_zip, tarred, partial(gzip.compress, compresslevel=0, mtime=0)])
@pytest.mark.parametrize("converts", [False, True], ids=["sent as it is", "converted"])
def test_archive_arrives_whole_with_no_type_command(lite, pack, converts):
    archive = pack(GOOD.replace(b"\n", b"\r\n"))
    assert archive.count(b"\n") == archive.count(b"\r\n")
    with lite.start("ftp").ftp() as client:
        with client.transfercmd("STOR a.zip") as connection:
            connection.sendall(archive.replace(b"\n", b"\r\n") if converts else archive)
        client.voidresp()
        assert fetch(client, "a.zip") == archive
