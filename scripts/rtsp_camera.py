"""A camera for tests and benchmarks: GStreamer's RTSP server on 127.0.0.1, which plays H.264 clips in real time.

It runs under the system's Python, with Debian's python3-gi, gir1.2-gst-rtsp-server-1.0 and gstreamer1.0-plugins-base,
-good and -bad. Each client gets a clip from its start: /NAME is its picture, and /NAME/sound adds a G.711 tone.
"""

import argparse
from pathlib import Path

import gi

gi.require_versions({"Gst": "1.0", "GstRtspServer": "1.0"})
from gi.repository import Gio, GLib, Gst, GstRtspServer  # noqa: E402

TONE = "audiotestsrc ! audio/x-raw,rate=8000,channels=1 ! alawenc ! rtppcmapay name=pay1"


def guard_of(login, certificate):
    guard = GstRtspServer.RTSPAuth()
    token = GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "user")
    if login:
        guard.add_basic(guard.make_basic(*login.split(":", 1)), token)
    else:
        guard.set_default_token(token)
    if certificate:
        guard.set_tls_certificate(Gio.TlsCertificate.new_from_file(certificate))
    return guard


def factory_of(pipeline):
    factory = GstRtspServer.RTSPMediaFactory()
    permissions = GstRtspServer.RTSPPermissions()
    factory.set_launch(f"( {pipeline} )")
    permissions.add_permission_for_role("user", "media.factory.access", True)
    permissions.add_permission_for_role("user", "media.factory.construct", True)
    factory.set_permissions(permissions)
    return factory


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--port", default="0")
    parser.add_argument("--login", metavar="USER:PASSWORD")
    parser.add_argument("--certificate", metavar="PEM", help="with its key, for RTSPS")
    arguments = parser.parse_args()
    Gst.init(None)
    server = GstRtspServer.RTSPServer(address="127.0.0.1", service=arguments.port)
    server.set_auth(guard_of(arguments.login, arguments.certificate))
    for clip in arguments.clips:
        picture = f'filesrc location="{clip}" ! parsebin ! h264parse ! rtph264pay name=pay0 config-interval=-1'
        server.get_mount_points().add_factory(f"/{clip.stem}", factory_of(picture))
        server.get_mount_points().add_factory(f"/{clip.stem}/sound", factory_of(f"{picture} {TONE}"))
    if not server.attach(None):
        parser.error(f"cannot listen on port {arguments.port}")
    print(server.get_bound_port(), flush=True)
    GLib.MainLoop().run()


if __name__ == "__main__":
    main()
