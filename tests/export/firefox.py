"""Drive the system's Firefox through Marionette, its built-in protocol: Playwright needs a build of its own."""

import json
import socket
import subprocess
from contextlib import contextmanager

from processes import wait_for


@contextmanager
def firefox(program, profile, preferences=()):
    """Yields a function that sends a command and returns its value."""
    profile.mkdir()
    lines = (
        f'user_pref("{name}", {json.dumps(value)});\n'
        for name, value in {"marionette.port": 0, **dict(preferences)}.items()
    )
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--marionette", "--offline", "--no-remote", "--profile", profile]
    process, port_file = (
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL),
        profile / "MarionetteActivePort",
    )
    try:
        port = int(wait_for(lambda: port_file.exists() and port_file.read_text()))
        with (
            socket.create_connection(("127.0.0.1", port), timeout=90) as connection,
            connection.makefile("rb") as answers,
        ):

            def receive():
                return json.loads(answers.read(int(b"".join(iter(lambda: answers.read(1) or b":", b":")))))

            def send(name, **parameters):
                message = json.dumps([0, 1, f"WebDriver:{name}", parameters]).encode()
                connection.sendall(b"%d:%s" % (len(message), message))
                _, _, error, result = receive()
                assert error is None, error
                return result.get("value") if isinstance(result, dict) else result

            receive()
            send("NewSession")
            yield send
    finally:
        process.terminate()
        process.wait()
