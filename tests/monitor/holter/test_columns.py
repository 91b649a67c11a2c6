import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from leadwatch.drivers.csv_cells import number_cell
from leadwatch.monitor.holter.columns import lines, number_cells, rounded, word_cells

# Times at 128 Hz and thousandths lie midway between two cells, exactly or nearly.
NUMBERS = (
    st.floats(-1e10, 1e10)
    | st.integers(-(10**8), 10**8).map(lambda count: count / 128)
    | st.integers(-(10**5), 10**5).map(lambda count: count / 1000)
    | st.sampled_from([np.nan, np.inf, -np.inf, 999.99996, -0.00001])
)


@given(st.lists(NUMBERS), st.sampled_from([0, 1, 2, 4]))
def test_a_column_reads_as_its_cells_written_one_by_one(values, decimals):
    written = lines(number_cells(values, decimals))
    assert written == "".join(f"{number_cell(value, decimals)}\n" for value in values)


@given(st.lists(NUMBERS.filter(np.isfinite)), st.sampled_from([1, 2, 4]))
def test_a_column_is_rounded_as_python_rounds(values, decimals):
    assert rounded(np.array(values), decimals).tolist() == [round(v, decimals) for v in values]


def test_columns_are_broadcast_into_lines():
    times = number_cells([[1], [20_000]], 0)
    leads = word_cells(["µ", '"a long, long name"'], [[0, 1]])
    assert lines(times, leads, number_cells([[np.nan, -1], [2, 3]], 1)).splitlines() == [
        "1,µ,",
        '1,"a long, long name",-1.0',
        "20000,µ,2.0",
        '20000,"a long, long name",3.0',
    ]
