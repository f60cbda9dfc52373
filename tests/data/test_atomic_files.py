import pytest

from min2mix._files import atomic_file, write_text


def test_the_new_content_appears_only_when_complete(tmp_path):
    path = tmp_path / "new" / "file.txt"
    write_text(path, "old µ")
    with atomic_file(path) as file:
        file.write(b"new")
        file.flush()
        assert path.read_text(encoding="utf-8") == "old µ"
    assert path.read_bytes() == b"new" and list(path.parent.iterdir()) == [path]


def test_an_interruption_leaves_the_old_content_and_no_draft(tmp_path):
    path = tmp_path / "file.txt"
    write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), atomic_file(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
