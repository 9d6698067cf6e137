"""ALchemist's own server, on a free loopback port, which it prints. It stops when its standard input closes."""

import logging
import os
import socket
import sys
import tempfile
import threading
import warnings

import uvicorn

warnings.simplefilter("ignore")
logging.disable(logging.CRITICAL)

with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as listener:
    os.chdir(folder)
    announcements, sys.stdout = sys.stdout, open(os.devnull, "w")
    from api.main import app

    server = uvicorn.Server(uvicorn.Config(app, log_level="critical"))

    def stop():
        sys.stdin.read()
        server.should_exit = True

    threading.Thread(target=stop, daemon=True).start()
    print(f"http://127.0.0.1:{listener.getsockname()[1]}", file=announcements, flush=True)
    server.run([listener])
