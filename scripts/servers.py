"""Real servers on 127.0.0.1, which can be killed, frozen and started again; and a running `watch`."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

SYSTEM_PYTHON = "/usr/bin/python3"
MOSQUITTO = shutil.which("mosquitto", path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"]))


def has_rtsp_server():
    probe = [SYSTEM_PYTHON, "-c", "import gi; gi.require_version('GstRtspServer', '1.0')"]
    return os.path.exists(SYSTEM_PYTHON) and subprocess.run(probe, capture_output=True).returncode == 0


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Server:
    """A context manager. `command` takes the port."""

    def __init__(self, command):
        self.port = free_port()
        self._command = [str(word) for word in command(self.port)]

    def start(self):
        self._process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while self._process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.02)
        raise RuntimeError(f"{self._command} did not start")

    def kill(self, *_):
        self._process.kill()
        self._process.wait()

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    __enter__, __exit__ = start, kill


def rtsp_camera(*arguments):
    return Server(
        lambda port: [SYSTEM_PYTHON, "-E", Path(__file__).with_name("rtsp_camera.py"), *arguments, "--port", port]
    )


def broker(folder):
    def command(port):
        (settings := folder / "mosquitto.conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
        return [MOSQUITTO, "-c", settings]

    return Server(command)


class Subscriber:
    """Keeps every message of a broker, through its restarts. A context manager."""

    def __init__(self, port):
        import paho.mqtt.client as paho

        self.messages = []
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self._client.on_connect = lambda client, *_: client.subscribe("#", qos=1)
        self._client.on_message = lambda _, __, message: self.messages.append((message.topic, message.payload))
        self._client.reconnect_delay_set(0.1, 0.1)
        self._client.connect("127.0.0.1", port)

    def __enter__(self):
        self._client.loop_start()
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def on(self, ending):
        return [payload for topic, payload in list(self.messages) if topic.endswith(ending)]


def take_ctrl_c():
    """A shell's background job ignores it, and its children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class Watch:
    """`glimps-video watch --json`, with each announcement and when it came. A context manager."""

    def __init__(self, *arguments, **options):
        command = [sys.executable, "-m", "glimps_video", "watch", "--json", *map(str, arguments)]
        options.setdefault("preexec_fn", take_ctrl_c)
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)
        self.announcements = []
        self.errors = []
        self._readers = [
            threading.Thread(target=target, daemon=True) for target in (self._listen, self._listen_to_errors)
        ]
        for reader in self._readers:
            reader.start()

    def _listen(self):
        for line in self.process.stdout:
            self.announcements.append({**json.loads(line), "heard": time.time()})

    def _listen_to_errors(self):
        for line in self.process.stderr:
            self.errors.append(line.decode().rstrip())

    def of(self, kind, camera=None):
        return [each for each in self.announcements if each["type"] == kind and camera in (None, each["camera"])]

    def end(self, number=None, seconds=5):
        """Returns its status."""
        if number:
            self.process.send_signal(number)
        status = self.process.wait(seconds)
        for reader in self._readers:
            reader.join(5)
        return status

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.end(signal.SIGKILL)
