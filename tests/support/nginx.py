"""A real nginx on loopback, in front of an API process."""

import contextlib
import os
import pwd
import shutil
import socket
import tempfile
from pathlib import Path

import trustme

from tests.support.api import Api
from tests.support.processes import eventually, skip_outside_ci

EXAMPLE = Path(__file__).parents[2] / "docker/nginx.conf"


class Nginx:
    """Without `locations` it runs the example, in which only addresses and paths are changed."""

    def __init__(self, lab, upstream, locations=None):
        binary = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
        if binary is None:
            skip_outside_ci("nginx is not installed")
        self._folder = folder = Path(tempfile.mkdtemp(dir=lab.folder))
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        listen = f"listen 127.0.0.1:{self._port}"
        if locations:
            self.origin = f"http://127.0.0.1:{self._port}"
            server = f"server {{ {listen}; {locations.replace('UPSTREAM', upstream)} }}"
        else:
            self.origin = f"https://127.0.0.1:{self._port}"
            server = self._example(listen, upstream.removeprefix("http://"))
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        (folder / "nginx.conf").write_text(f"""
            daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
            user {pwd.getpwuid(os.getuid()).pw_name};
            http {{
                access_log access.log;
                {" ".join(f"{kind}_temp_path {kind};" for kind in kinds)}
                {server}
            }}""")
        self._process = lab.spawn([binary, "-p", folder, "-c", folder / "nginx.conf"])
        eventually(self._listens)

    def api(self, path="/centralive", token=None):
        return Api(self.origin + path, token)

    @property
    def logs(self):
        return self._process.output + "".join(x.read_text() for x in self._folder.glob("*.log"))

    def _example(self, listen, upstream):
        certificate = trustme.CA().issue_cert("127.0.0.1")
        certificate.private_key_pem.write_to_path(self._folder / "key.pem")
        certificate.cert_chain_pems[0].write_to_path(self._folder / "certificate.pem")
        text = EXAMPLE.read_text()
        for theirs, ours in {
            "listen 443": listen,
            "127.0.0.1:8000": upstream,
            "/etc/nginx/tls": str(self._folder),
            "/var/log/nginx": str(self._folder),
        }.items():
            assert theirs in text
            text = text.replace(theirs, ours)
        assert text.count("listen ") == 1
        return text

    def _listens(self):
        assert self._process.popen.poll() is None, self._process.output
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self._port)):
            return True
        return False


def settings_of_the_example():
    """Those that its first comment asks for."""
    pairs = (x.split("=") for x in EXAMPLE.read_text().split() if x.startswith("CENTRALIVE_"))
    return {name.removeprefix("CENTRALIVE_").lower(): value for name, value in pairs}
