"""A server on this machine that stands in for NEMAR's mirror and for the datasets' own servers."""

import hashlib
import json
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

MANIFEST = "sourcedata_provenance.json"


class DataServer(ThreadingHTTPServer):
    """Serves the files of ``folder`` below ``/authors``, and those of ``mirrored`` below ``/mirror``."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.url = folder, f"http://127.0.0.1:{self.server_port}"
        self.mirrored = []
        self.lists_subjects = True
        self.down = set()
        self.breaks = Counter()  # By file name, how many more transfers stop half-way.
        self.transfers = []  # Of data files: (source, name, first byte).

    def mirror(self):
        files = {name: (self.folder / name).read_bytes() for name in self.mirrored}
        entries = [{"file": name, **({"subject": 1} if self.lists_subjects else {})} for name in files]
        return {**files, MANIFEST: json.dumps({"files": entries}).encode()}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        source, *parts = self.path.strip("/").split("/")
        if source in self.server.down:
            self.send_error(503)
        elif source == "mirror":
            self.answer_as_mirror(*parts)
        else:
            candidates = [self.server.folder.joinpath(*parts[-depth:]) for depth in (2, 1)]
            if found := next((path for path in candidates if path.is_file()), None):
                self.send_file(source, found.name, found.read_bytes())
            else:
                self.send_error(404)

    def answer_as_mirror(self, dataset, *parts):
        files = self.server.mirror()
        if not parts:
            version = {"version": "v1.0.0", "manifest_url": f"{dataset}/manifest.json"}
            self.send_json({"dataset_id": dataset, "latest": "v1.0.0", "versions": [version]})
        elif parts == ("manifest.json",):
            self.send_json(
                [
                    {
                        "path": f"sourcedata/{name}",
                        "size": len(data),
                        "sha256": hashlib.sha256(data).hexdigest(),
                    }
                    for name, data in files.items()
                ]
            )
        else:
            self.send_file("mirror", parts[-1], files["/".join(parts[1:])])

    def send_json(self, content):
        self.begin(200, len(body := json.dumps(content).encode()))
        self.wfile.write(body)

    def send_file(self, source, name, content):
        start = int(self.headers.get("Range", "bytes=0-").removeprefix("bytes=").rstrip("-"))
        if name != MANIFEST:
            self.server.transfers.append((source, name, start))
        self.begin(206 if start else 200, len(body := content[start:]))
        if self.server.breaks[name] > 0:
            self.server.breaks[name] -= 1
            body = body[: len(body) // 2]
        self.wfile.write(body)

    def begin(self, status, length):
        self.send_response(status)
        self.send_header("Content-Length", str(length))
        self.end_headers()

    def log_message(self, *_):
        pass
