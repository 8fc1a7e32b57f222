import hashlib
import tarfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from cpoaco import InputError
from cpoaco.problems.download import PublicFile, obtain


@pytest.fixture
def site(tmp_path, write, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    write("one", "site/qap/a.dat")
    with tarfile.open(tmp_path / "site/all.tar.gz", "w:gz") as archive:
        archive.add(write("two", "site/mis/b.mis"), "../../deep/b.mis")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def file(path, content, url):
    return PublicFile(path, hashlib.sha256(content).hexdigest(), url)


@pytest.mark.parametrize("origin", ["published", "mirror", "folder"])
def test_files_arrive_and_are_not_fetched_again(origin, site, tmp_path):
    files = [
        file("qap/a.dat", b"one", f"{site}/qap/a.dat"),
        file("mis/b.mis", b"two", f"{site}/all.tar.gz"),
    ]
    place = {"published": None, "mirror": site, "folder": str(tmp_path / "site")}[origin]
    assert list(obtain(files, tmp_path / "out", place)) == []
    assert [(tmp_path / "out" / each.path).read_text() for each in files] == ["one", "two"]
    assert list(obtain(files, tmp_path / "out", f"{site}/nothing")) == []


def test_a_wrong_or_missing_file_is_reported_and_the_rest_go_on(site, tmp_path):
    url = f"{site}/qap/a.dat"
    files = [file("x", b"other", url), file("y", b"", f"{site}/gone"), file("z", b"one", url)]
    wrong, gone = obtain(files, tmp_path / "out", None)
    assert "checksum" in wrong
    assert "404" in gone
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["z"]


def test_a_missing_folder_is_an_error(tmp_path):
    with pytest.raises(InputError, match="not a folder"):
        list(obtain([], tmp_path, str(tmp_path / "nowhere")))
