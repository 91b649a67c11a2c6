import pytest

from leadwatch.drivers.text_encoding import decode_text, read_text
from leadwatch.dsp.errors import LeadwatchError

TEXT = 'unit = "µV"\nname = "Zoë"\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end_gives_the_same_text(encoding, line_end):
    assert decode_text(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_a_last_letter_in_a_code_page_is_not_taken_for_cut_utf8():
    assert decode_text("café".encode("cp1252")) == "café"


@pytest.mark.parametrize(
    ("name", "cause"), [("absent", "does not exist"), (".", "not a file"), ("big", "larger than")]
)
def test_a_file_that_cannot_be_read_is_refused_by_its_cause(tmp_path, name, cause):
    (tmp_path / "big").write_text("x" * 101)
    with pytest.raises(LeadwatchError, match=cause):
        read_text(tmp_path / name, max_bytes=100)
