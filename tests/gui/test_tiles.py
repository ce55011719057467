"""Tiles, from a server of the test's own on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PySide6.QtCore import QBuffer, QPoint
from PySide6.QtGui import QColor, QImage

from evenride.gui.dialogs.base import ErrorDialog
from evenride.gui.dialogs.tile_server import TileServerDialog
from evenride.gui.map.tiles import CONNECTIONS, Tiles, tiles_in
from evenride.gui.map.viewport import Viewport

VIEW = Viewport(256_000, -6_250_000, 0.05, 600, 400)


@pytest.fixture
def server():
    image, png = QImage(256, 256, QImage.Format.Format_RGB32), QBuffer()
    image.fill(QColor("red"))
    image.save(png, "PNG")
    content = bytes(png.data())

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            made.asked.append((self.path, self.headers["User-Agent"]))
            self.send_response(made.status)
            self.send_header("Cache-Control", made.control)
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    made = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    made.asked, made.status, made.control = [], 200, "public"
    made.address = f"http://127.0.0.1:{made.server_port}/{{z}}/{{x}}/{{y}}.png"
    threading.Thread(target=made.serve_forever, args=(0.02,), daemon=True).start()
    yield made
    made.shutdown()
    made.server_close()


@pytest.fixture
def fetched(qapp, qtbot, server, tmp_path):
    def fetched():
        tiles = Tiles(server.address, tmp_path, qapp)
        tiles.show(VIEW, 1)
        qtbot.waitUntil(lambda: not tiles.pending)
        count = len(tiles.ready())
        tiles.close()
        return count

    return fetched


def test_only_tiles_in_view_are_asked_for_and_only_once(server, fetched):
    assert fetched() == fetched() == len(tiles_in(VIEW, 1))
    assert sorted(path for path, _ in server.asked) == sorted(
        "/{}/{}/{}.png".format(*key) for key in tiles_in(VIEW, 1)
    )
    assert all(agent.startswith("Evenride/") for _, agent in server.asked)


def test_expired_tiles_serve_while_the_server_refuses_and_it_is_left_alone(server, fetched):
    server.control = "max-age=0"
    count = fetched()
    server.status = 429
    assert fetched() == count and count < len(server.asked) <= count + CONNECTIONS


def test_what_must_not_be_stored_is_not(server, fetched):
    server.control = "no-store"
    assert fetched() and len(server.asked) == fetched() == len(server.asked) / 2


@pytest.mark.parametrize("status", [200, 503])
def test_the_map_shows_them_with_their_credit_or_does_quietly_without(
    user, window, workspace, server, status
):
    server.status = status
    user.turn_to(workspace.tabs, workspace.layers)
    user.click(workspace.layers.tiles_box, QPoint(6, 8))
    dialog = user.dialog(TileServerDialog)
    assert workspace.map.tiles is None
    user.type(dialog.address, server.address)
    user.type(dialog.credit, "Test tiles")
    user.click(dialog.ok_button)
    user.until(lambda: server.asked and not workspace.map.tiles.pending)
    user.until(lambda: len(workspace.map.view.scene.tiles) == len(workspace.map.tiles.ready()))
    user.wait()
    pixel = workspace.map.view.grab().toImage().pixelColor(300, 70)
    assert (pixel.red() > pixel.green() + 100) == (status == 200)
    assert workspace.map.view.credit == "Test tiles" and not window.findChildren(ErrorDialog)
