"""--mqtt: a camera's state, events and snapshots, in a form that Home Assistant discovers."""

import hashlib
import json
import math
import re
import ssl
import sys
import threading
import time
import zlib
from collections.abc import Callable, Collection
from contextlib import suppress
from itertools import cycle
from typing import Any

from ..classes import COCO_IDS, is_among
from ..errors import GlimpsError, cause_of
from ..export.images import jpeg_within
from ..live.authorities import why_untrusted
from ..settings import Recognition
from ..version import VERSION
from .plan import Announcement, CameraPlan

_PREFIX = "glimps-video"
_DISCOVERY = "homeassistant"
_KEEP_ALIVE = 15  # seconds. The broker gives the last will after half as long again.
_MOST_WAITING = 1000  # events, while the broker is away
_LARGEST_SNAPSHOT = 1_900_000  # bytes: Mosquitto 2.1 takes packets of 2,000,000 at most
_SMALL_SNAPSHOT = 30_000  # bytes, which any broker takes
_REFUSAL_SECONDS = 3.0  # after a packet that is too large, within which a broker hangs up
_USUAL_PORTS = {"mqtt": 1883, "mqtts": 8883}
_SENSED = ("person", "animal", "vehicle")  # the class and the groups that may have a sensor


def _slug(name: str) -> str:
    """Fit for a topic and for an id. Names that differ keep different ones."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    if plain == name:
        return plain
    return f"{plain}_{zlib.crc32(name.encode('utf-8', 'replace')):08x}"


def _client_id(topic: str) -> str:
    """With the same id, a new connection ends the old one at once, whose last will would else come after it.

    Every broker takes 23 letters and digits.
    """
    return "glimps" + hashlib.sha256(topic.encode("utf-8", "replace")).hexdigest()[:16]


def _sensors_for(recognition: Recognition | None) -> list[str]:
    """Those that could ever be on."""
    wanted = [name for name in COCO_IDS if recognition and recognition.wants(name)]
    return [sensor for sensor in _SENSED if any(is_among(name, (sensor,)) for name in wanted)]


class Publisher:
    """Each camera has a connection of its own, since a connection has only one last will."""

    def __init__(self, plan: CameraPlan, warn: Callable[[str], None]) -> None:
        try:
            import paho.mqtt.client as paho
            from paho.mqtt.enums import CallbackAPIVersion
        except ImportError:
            raise GlimpsError("--mqtt needs paho-mqtt: install glimps-video with its extra, [mqtt]") from None
        assert plan.broker is not None
        broker = plan.broker
        self._name = plan.name
        self._warn = warn
        self._lock = threading.Lock()
        if re.search("[+#?]", broker.rest):
            raise GlimpsError(f"{broker.label}: its path is the prefix of the topics, and cannot hold +, # or ?")
        prefix = broker.rest.strip("/") or _PREFIX
        self._topic = f"{prefix}/{_slug(plan.name)}"
        self._label = broker.label
        self._complaint = ""
        self._identity = f"{_slug(prefix)}_{_slug(plan.name)}"
        self._retained = self._discovery()
        self._retained |= {f"{self._topic}/state": "OFF", f"{self._topic}/availability": "offline"}
        self._sensors = _sensors_for(plan.recipe.settings.recognition)
        self._withdrawn: list[str] = []
        """The topics of the other sensors, which an earlier watch may have left at the broker."""
        for sensor in _SENSED:
            if sensor in self._sensors:
                self._retained |= self._sensor_messages(sensor)
            else:
                self._withdrawn += self._sensor_messages(sensor)
        self._client = client = paho.Client(CallbackAPIVersion.VERSION2, _client_id(self._topic))
        self._snapshot_topic = f"{self._topic}/snapshot"
        self._snapshot_at_broker = b""
        self._snapshot = b""
        self._snapshot_limit = _LARGEST_SNAPSHOT
        self._snapshot_sent_at = -math.inf
        client.on_message = self._on_message
        client.on_unsubscribe = self._on_snapshot_checked
        client.on_connect = self._on_connect
        client.on_disconnect = self._on_disconnect
        client.on_connect_fail = self._on_connect_fail
        client.will_set(f"{self._topic}/availability", "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, 10)
        client.max_queued_messages_set(_MOST_WAITING)
        self._logins = cycle(broker.logins)
        if broker.user:
            client.username_pw_set(*next(self._logins))
        if broker.scheme == "mqtts":
            client.tls_set_context(ssl.create_default_context())
        client.connect_async(broker.host, broker.port or _USUAL_PORTS[broker.scheme], _KEEP_ALIVE)
        client.loop_start()

    def _discovery(self) -> dict[str, str]:
        motion = {"name": "Motion", "device_class": "motion", "state_topic": f"{self._topic}/state"}
        image = {"name": "Last event", "image_topic": f"{self._topic}/snapshot", "content_type": "image/jpeg"}
        return self._entity("binary_sensor", motion) | self._entity("image", image)

    def _sensor_messages(self, sensor: str) -> dict[str, str]:
        topic = f"{self._topic}/{sensor}"
        own = {"name": sensor.capitalize(), "device_class": "occupancy", "state_topic": topic}
        return self._entity("binary_sensor", own, sensor) | {topic: "OFF"}

    def _entity(self, kind: str, own: dict[str, str], sensor: str = "") -> dict[str, str]:
        """The message by which Home Assistant discovers it, under its topic."""
        identity = self._identity
        device = {"identifiers": [identity], "name": self._name, "manufacturer": _PREFIX, "sw_version": VERSION}
        shared = {"device": device, "availability_topic": f"{self._topic}/availability"}
        place = f"{identity}/{sensor}" if sensor else identity
        config = {**own, **shared, "unique_id": f"{identity}_{sensor or kind}"}
        return {f"{_DISCOVERY}/{kind}/{place}/config": json.dumps(config)}

    def announce(self, message: Announcement, snapshot: bytes | None) -> None:
        if message["type"] in ("start", "end"):
            if snapshot:
                self._set_snapshot(jpeg_within(snapshot, self._snapshot_limit))
            self._client.publish(f"{self._topic}/event", json.dumps(message), qos=1)
        if message["type"] == "start":  # after a late verdict, it may be over before the states are next set
            self.set("state", "ON")
            self.set_classes(message["classes"])

    def set(self, name: str, value: str) -> None:
        """Only the latest value matters, so none waits for the broker."""
        with self._lock:
            if self._retained.get(topic := f"{self._topic}/{name}") != value:
                self._retained[topic] = value
                if self._client.is_connected():
                    self._client.publish(topic, value, retain=True)

    def set_classes(self, class_names: Collection[str]) -> None:
        """Those of the event that goes on."""
        for sensor in self._sensors:
            self.set(sensor, "ON" if any(is_among(name, (sensor,)) for name in class_names) else "OFF")

    def _set_snapshot(self, snapshot: bytes) -> None:
        with self._lock:
            if snapshot != self._snapshot:
                self._snapshot = snapshot
                if self._client.is_connected():
                    self._send_snapshot()

    def _send_snapshot(self) -> None:
        self._snapshot_sent_at = time.monotonic()
        self._client.publish(self._snapshot_topic, self._snapshot, retain=True)

    def close(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        self._complaint = "it is over"
        self.set("state", "OFF")
        self.set_classes(())
        with suppress(RuntimeError, ValueError):  # not connected
            self._client.publish(f"{self._topic}/availability", "offline", 1, True).wait_for_publish(seconds)
        self._client.disconnect()
        stopper = threading.Thread(target=self._client.loop_stop, daemon=True)  # it would wait for a blocked connect
        stopper.start()
        stopper.join(max(deadline - time.monotonic(), 0.1))

    def _on_connect(self, client: Any, _: object, __: object, reason: Any, ___: object) -> None:
        if reason.is_failure:
            if client.username:
                client.username_pw_set(*next(self._logins))
            return self._complain(f"refuses the connection ({str(reason).lower()})")
        self._complaint = ""
        with self._lock:  # a broker that has restarted may have forgotten them
            for topic, value in self._retained.items():
                client.publish(topic, value, retain=True)
            # Home Assistant dates a snapshot by its arrival, so first see whether the broker still has it.
            self._snapshot_at_broker = b""
            checked = [self._snapshot_topic, *self._withdrawn]
            client.subscribe([(topic, 0) for topic in checked])
            client.unsubscribe(checked)

    def _on_message(self, client: Any, _: object, message: Any) -> None:
        if message.topic == self._snapshot_topic:
            self._snapshot_at_broker = message.payload
        elif message.payload:  # or Home Assistant would go on showing a sensor that is never on
            client.publish(message.topic, b"", retain=True)

    def _on_snapshot_checked(self, *_: object) -> None:
        with self._lock:
            if self._snapshot and self._snapshot != self._snapshot_at_broker:
                self._send_snapshot()

    def _on_connect_fail(self, *_: object) -> None:
        error = sys.exception()  # paho calls this while it handles that
        if isinstance(error, ssl.SSLCertVerificationError):
            self._complain("is refused, since " + why_untrusted(error, "name its authority's file in SSL_CERT_FILE"))
        else:
            self._complain(f"cannot be reached ({cause_of(error or OSError()).lower()})")

    def _on_disconnect(self, *_: object) -> None:
        """A broker does not say that a packet is too large. It only hangs up, and would again at each try."""
        with self._lock:
            may_be_refusal = time.monotonic() - self._snapshot_sent_at < _REFUSAL_SECONDS
            self._snapshot_sent_at = -math.inf
            if may_be_refusal and len(self._snapshot) > _SMALL_SNAPSHOT:
                self._snapshot_limit = len(self._snapshot) // 2
                self._snapshot = jpeg_within(self._snapshot, self._snapshot_limit)
                self._complain(f"hung up on a snapshot, so they are cut to {self._snapshot_limit // 1000} kB")
        self._complain("is lost")

    def _complain(self, what: str) -> None:
        if not self._complaint:
            self._complaint = what
            self._warn(f"the broker {self._label} {what}; trying on")
