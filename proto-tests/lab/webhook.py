"""An HTTP server that notes what is posted to it."""

import http.server
import json
import ssl
import threading


class Webhook:
    """Answers with `status`, and keeps the requests that it answered with 2xx in `taken`."""

    def __init__(self, port, certificate=None):
        self.status = 200
        self.taken = []
        self.refused = 0
        webhook = self

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status = webhook.status
                if status < 300:
                    webhook.taken.append({"path": self.path, "headers": self.headers, **body})
                else:
                    webhook.refused += 1
                self.send_response(status)
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = http.server.HTTPServer(("127.0.0.1", port), Handler)
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*certificate)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
