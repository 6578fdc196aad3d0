"""What `cmake --install` installs: units, samples, man pages and completion."""

import gzip
import os
import pty
import re
import select
import signal
import socket
import subprocess

import pytest

from lab.packaging import build_folder
from lab.setup_scene import DAEMONS
from rig import Combiner, wait_for
from rig.programs import hsync_program, run, system_program

pytestmark = pytest.mark.xdist_group("install")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run(["cmake", "--install", build_folder(), "--prefix", folder])
    return folder


def commands_in_help(program, words=()):
    """Each command's words and options, as the parser of the command line lists them."""
    text = run([program, *words, "--help"]).stdout
    below = re.findall(r"^  (\S+)", text.partition("Subcommands:")[2].partition("\n\n")[0], re.MULTILINE)
    if not below:
        return {words: set(re.findall(r"^  (--[\w-]+)", text, re.MULTILINE))}
    return {key: value for word in below for key, value in commands_in_help(program, (*words, word)).items()}


@pytest.mark.parametrize("daemon", DAEMONS)
def test_the_man_page_and_the_completion_have_every_command_and_option(prefix, daemon):
    program = prefix / f"bin/hsync-{daemon}"
    page = prefix / f"share/man/man8/hsync-{daemon}.8.gz"
    assert run([system_program("mandoc"), "-T", "lint", "-W", "warning", page]).stdout == ""
    entries = re.split(r"\.TP\n\\fB(?=\w)", gzip.decompress(page.read_bytes()).decode().replace("\\-", "-"))[1:]
    documented = {tuple(entry.partition("\\fR")[0].split()): set(re.findall(r"\\fB(--[\w-]+)", entry.split(".SH")[0]))
                  for entry in entries}
    commands = commands_in_help(program)
    assert ("zone", "history") in commands and documented == commands
    for words, options in commands.items():
        assert words[-1] in run([program, "--complete", *words[:-1], ""]).stdout.split()
        offered = set(run([program, "--complete", *words, "--"]).stdout.split())
        assert offered - {"--config"} == options | {"--help", "--json"}


@pytest.mark.parametrize("shell", ["bash", "zsh"])
def test_the_tab_key_completes_in_a_real_shell(prefix, tmp_path, shell):
    (tmp_path / "some file.yaml").touch()
    start, load = {
        "bash": (["bash", "--norc"], f". {prefix}/share/bash-completion/completions/hsync-signer"),
        "zsh": (["zsh", "-f"], f"fpath+={prefix}/share/zsh/vendor-completions; autoload compinit; compinit -uD")}[shell]
    ours, theirs = pty.openpty()
    environment = {"PATH": f"{prefix}/bin:/usr/bin:/bin", "TERM": "xterm", "HOME": str(tmp_path)}
    process = subprocess.Popen(["setsid", "--ctty", *start], stdin=theirs, stdout=theirs, stderr=theirs, cwd=tmp_path,
                               env=environment)

    def enter(keys):
        """The words of the line, as the shell has them once it is completed."""
        result = tmp_path / "words"
        result.unlink(missing_ok=True)
        os.write(ours, f"{keys}\x01printf '%s|' \x05 >words\n".encode())

        def written():
            while select.select([ours], [], [], 0)[0]:
                os.read(ours, 65536)
            return result.exists() and result.read_text()
        return wait_for(written, f"{shell} to run the line").split("|")[:-1]

    try:
        os.write(ours, f"{load}; set -o emacs; touch loaded\n".encode())
        wait_for((tmp_path / "loaded").exists, f"{shell} to start")
        assert enter("hsync-signer ke\tconf\tx.test --tt\t") == ["hsync-signer", "key", "confirm-ds", "x.test", "--ttl"]
        assert enter("hsync-signer -c so\t relo\t") == ["hsync-signer", "-c", "some file.yaml", "reload"]
        assert enter("hsync-agent intent ch\tso\t") == ["hsync-agent", "intent", "check", "some file.yaml"]
        assert enter("hsync-combiner status so\t") == ["hsync-combiner", "status", "so"]
    finally:
        process.kill()
        process.wait()
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize("daemon", DAEMONS)
def test_systemd_accepts_the_unit_and_finds_it_well_confined(prefix, tmp_path, daemon):
    unit = prefix / f"lib/systemd/system/hsync-{daemon}.service"
    analyze = system_program("systemd-analyze")
    verdict = run([analyze, "verify", "--man=no", unit])
    assert unit.name not in verdict.stdout + verdict.stderr
    security = [analyze, "security", "--offline=yes", "--threshold=25"]
    run([*security, unit])
    loose = tmp_path / unit.name
    loose.write_text(re.sub(r"^(SystemCall|Capability).*", "", unit.read_text(), flags=re.MULTILINE))
    assert run([*security, loose], check=False).returncode != 0


@pytest.mark.parametrize("sample, daemon", [*zip(DAEMONS, DAEMONS), ("signer-alone", "signer"), ("auditor", "agent"),
                                            ("receiver", "agent")])
def test_a_sample_passes_check_also_with_every_setting_switched_on(prefix, tmp_path, sample, daemon):
    path = prefix / f"share/hsync/samples/{sample}.yaml"
    switched, count = re.subn(r"^( *)#(?=\S)", r"\1", path.read_text(), flags=re.MULTILINE)
    assert count > 0
    (tmp_path / "all.yaml").write_text(switched)
    for each in (path, tmp_path / "all.yaml"):
        run([hsync_program(f"hsync-{daemon}"), "check", "-c", each])


def test_a_daemon_does_not_run_with_the_samples_secret(lab, prefix):
    secret = re.search(r"secret: (\S+)}", (prefix / "share/hsync/samples/combiner.yaml").read_text())[1]
    combiner = Combiner(lab, "combiner", {"identity": "agent.fox.test."}).start()
    combiner.config["keys"] = [{"id": "copied", "secret": secret}]
    assert "copied. still has the samples' secret" in combiner.reload(check=False).stderr
    combiner.stop()
    assert "copied. still has the samples' secret" in combiner.command("run", check=False).stderr


@pytest.mark.parametrize("abstract", [False, True])
def test_a_daemon_tells_its_service_manager_when_it_is_ready_reloading_and_stopping(lab, abstract):
    combiner = Combiner(lab, "combiner", {"identity": "agent.fox.test."})
    name = f"{'@' * abstract}{lab.folder}/notify"
    combiner.environment["NOTIFY_SOCKET"] = name
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(name.replace("@", "\0"))
        manager.settimeout(30)

        def notice():
            return dict(line.split("=", 1) for line in manager.recv(4096).decode().splitlines())

        combiner.start()
        assert notice() == {"READY": "1", "STATUS": "Running"}
        # One that cannot start says nothing, so the next notice is of the reload.
        assert combiner.command("run", check=False).returncode == 1
        os.kill(combiner.pid, signal.SIGHUP)
        assert (notice()["RELOADING"], notice()) == ("1", {"READY": "1", "STATUS": "Running"})
        combiner.config["nonsense"] = 1
        combiner.reload(check=False)
        assert notice()["RELOADING"] == "1"
        after = notice()
        assert after["READY"] == "1" and "reload failed" in after["STATUS"]
        combiner.stop()
        assert notice()["STOPPING"] == "1"
