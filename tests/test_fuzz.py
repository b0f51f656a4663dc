"""A fixed share of the fuzzer's inputs, and what longer runs have found."""

import fuzz
import pytest
from support import alignment_of, measure, mei, note

import match2rdf


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_any_input_gives_a_result_or_our_own_error(first):
    read = [fuzz.attempt(seed) for seed in range(first, first + 100)]
    assert any(read) and not all(read)


def test_a_value_too_large_for_an_array():
    with pytest.raises(match2rdf.MatchError, match="too large"):
        match2rdf.to_partitura(alignment_of(f"insertion-{note('p', 2**31)}"))


def test_a_time_that_no_graph_could_give_back():
    with pytest.raises(match2rdf.MatchError, match=r":2: error: .* too many digits"):
        match2rdf.loads("xml_id,midi_id,onset\nn,p,10e39\n")


def test_a_line_break_in_an_id():
    when = '<when absolute="1" data="#m_1"><extData type="id">p\n1</extData></when>'
    text = mei(measure("m", "C")).replace("<body>", f"<recording>{when}</recording><body>")
    with pytest.raises(match2rdf.MatchError, match="line break"):
        match2rdf.loads(text)
